"""Whether the value at a minimum is known: a run agrees with it, and nothing near may be lower."""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive import free_inputs
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.tuning import EXTREME_ERRORS, LEFT_OUT_TOLERANCES, VALUE_TOLERANCE

_RADII = 0.1, 0.3, 1  # in resolutions


class Bottoms:
    """Of k basins.

    Attributes:
        tolerance: The error in a minimum's value that does not matter, or that noise explains.
        distance, has_run: To the nearest feasible run, and whether that was made at the minimum.
        is_measured: Whether that run has the predicted value, the other runs foresee it, and no
            point within a resolution may be much lower.
        next_points: Where a run would tell most: at the minimum, or at the lowest such point.
    """

    def __init__(self, basins: Basins) -> None:
        data, model, landscape = basins.data, basins.model, basins.landscape
        values = model.to_values(basins.heights)
        noise = np.median(model.to_values(model.z + landscape.noise_sd) - model.to_values(model.z))
        self.tolerance = VALUE_TOLERANCE * _prominence(basins, values) + EXTREME_ERRORS * noise
        distances = data.cube.distances(basins.U, data.U, np.inf)
        distances[:, ~data.feasible.contains(data.U)] = np.inf
        runs, self.distance = distances.argmin(axis=1), distances.min(axis=1)
        self.has_run: Mask = self.distance <= data.match_distance
        agrees = self.has_run & (np.abs(values - data.y[runs]) <= self.tolerance)

        # A model that does not know how sharp a top is fails to predict the run there.
        left_out = model.to_values(model.z - landscape.loo_residuals)[runs]
        is_foreseen = np.abs(left_out - data.y[runs]) <= LEFT_OUT_TOLERANCES * self.tolerance
        is_foreseen |= free_inputs.settled(data.cube, basins.U, basins.free).all(axis=1)
        self.is_measured, self.next_points = agrees.copy(), basins.U.copy()
        for k in np.flatnonzero(agrees & ~basins.is_proven & ~data.plateau[runs]):
            if len(U := _around(basins, basins.U[k])):
                lowest = landscape.height(U) - EXTREME_ERRORS * landscape.error(U)
                is_lowest = model.to_values(lowest).min() >= values[k] - self.tolerance[k]
                self.is_measured[k] = is_foreseen[k] and is_lowest
                self.next_points[k] = U[np.argmin(lowest)]


def _prominence(basins: Basins, values: Array, probes: int = 100, least: float = 0.1) -> Array:
    """How far each minimum lies below its saddle, or below the lower quartile of the box.

    It is at `least` a share of the box's relief below its median, as a dip can be shallow or high.
    """
    over_box = basins.model.predict(basins.data.random_points(probes, np.random.default_rng(0)))
    quartile, median = np.quantile(over_box, [0.25, 0.5])
    saddles = basins.model.to_values(basins.heights + np.nan_to_num(basins.depth, posinf=0))
    relief = median - min(values.min(), over_box.min())
    return np.asarray(np.maximum(np.maximum(saddles, quartile) - values, least * relief))


def _around(basins: Basins, u: Array) -> Array:
    """The feasible points beside u along each axis."""
    feasible, directions = basins.data.feasible, descents.stencil(len(u), 1)[0][1:]
    offsets = np.vstack([radius * basins.data.resolution * directions for radius in _RADII])
    U = feasible.snap(feasible.cube.clip(u + offsets))
    return np.asarray(U[feasible.contains(U) & feasible.cube.in_one_category(u[None], U)[0]])
