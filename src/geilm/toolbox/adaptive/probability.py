"""How likely each basin is to hold a true minimum at its row: a logistic model of a few signs."""

import numpy as np
from scipy.special import expit, logit

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.core.minima import Minima
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.gp import location
from geilm.toolbox.gp.nearby import Nearby

# From `benchmarks/calibrate.py`: a weight for each of the `signs`.
_WEIGHTS = np.array([-1.58, 0.36, -0.53, -2.88, -4.86])

_NEARLY_SURE = 0.995  # the posterior comes from 1,000 draws
_TINY = 1e-3  # of the spread: smaller errors tell no more


def _held(basins: Basins) -> Mask:
    """The free inputs, and in a valley the input along which the ground curves least."""
    held, cube = basins.free.copy(), basins.ground.data.cube
    for k in np.flatnonzero([ends is not None for ends in basins.valleys]):
        curvature = descents.newton(basins.ground.mean, basins.U[[k]])[1][0].diagonal()
        is_fixed = held[k] | cube.on_face(basins.U[k]) | cube.is_choice(len(held[k]))
        held[k, np.argmin(np.where(is_fixed, np.inf, curvature))] = True
    return held


def posterior(basins: Basins) -> Minima:
    """What the process itself says of each row, in its heights."""
    ground, data = basins.ground, basins.ground.data
    model, places = ground.model, (basins.unprojected, basins.U)
    process = Nearby(model.process, model.parts)
    return location.assess(process, *places, data.feasible, data.resolution, _held(basins))


def signs(basins: Basins, posterior: Minima) -> Array:
    """A row for each basin."""
    ground, ones = basins.ground, np.ones(len(basins))
    return np.column_stack(
        [
            ones,
            logit(np.clip(posterior.probability, 1 - _NEARLY_SURE, _NEARLY_SURE)),
            np.log(ground.model.process.standard_error(basins.U) + _TINY),
            ground.residuals.var() * ones,
            basins.at_failure,
        ]
    )


def from_signs(basins: Basins, signs: Array, weights: Array = _WEIGHTS) -> Array:
    return np.where(basins.is_proven, 1, expit(signs @ weights))


def assessed(basins: Basins) -> Minima:
    """The table of minima, in the unit cube and the objective's units."""
    own, ground, restore = posterior(basins), basins.ground, basins.ground.model.warp.restore
    probability = from_signs(basins, signs(basins, own))
    half = (own.y_high - own.y_low) / 2 + ground.worst_miss(basins.U)
    z, half = basins.heights, half * ~basins.is_proven
    return Minima(basins.U, restore(z), own.x_sd, restore(z - half), restore(z + half), probability)
