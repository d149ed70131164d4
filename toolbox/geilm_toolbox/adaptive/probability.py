"""How likely each listed minimum is to be a true one: a logistic regression on a few features."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from geilm.core.box import Array
from geilm.core.minima import Minima
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.gp import location
from geilm_toolbox.tuning import PROBABILITY_WEIGHTS


def posterior(basins: Basins) -> Minima:
    """What the process says of each minimum, in heights. Inputs stated as free may lie anywhere."""
    model, data = basins.model, basins.data
    return location.assess(
        model,
        basins.unprojected,
        basins.U,
        data.feasible,
        data.resolution,
        basins.free_in_values | basins.free_if_followed,
    )


def features(
    basins: Basins,
    posterior: Minima,
    surest: float = 0.995,
    min_error: float = 1e-3,
    max_depth: float = 3,
) -> Array:
    """Shape (k, 6). The posterior's draws tell nothing beyond the `surest` probability."""
    ones = np.ones(len(basins))
    return np.column_stack(
        [
            ones,
            logit(np.clip(posterior.probability, 1 - surest, surest)),
            np.log(basins.model.standard_error(basins.U) + min_error),
            basins.landscape.loo_residuals.var() * ones,
            basins.at_failure,
            np.log(np.minimum(basins.depth, max_depth) + min_error),
        ]
    )


def from_features(
    basins: Basins, features: Array, weights: ArrayLike = PROBABILITY_WEIGHTS
) -> Array:
    is_certain = basins.is_proven | (basins.bracket <= basins.data.resolution)
    return np.where(is_certain, 1, expit(features @ np.asarray(weights)))


def assessed(basins: Basins) -> Minima:
    """The table of minima, in the unit cube and in values."""
    own = posterior(basins)
    probability = from_features(basins, features(basins, own))
    half_interval = (own.y_high - own.y_low) / 2 + basins.landscape.worst_misfit(basins.U)
    half_interval[basins.is_proven] = 0
    z, to_values = basins.heights, basins.model.to_values
    low, high = to_values(z - half_interval), to_values(z + half_interval)
    return Minima(basins.U, to_values(z), own.x_sd, low, high, probability)
