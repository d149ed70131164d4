"""Whether the value at a minimum is known: a run agrees with it, and nothing near may be lower."""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.tuning import VALUE_TOLERANCE

_RADII = 0.1, 0.3, 1  # in resolutions


class Bottoms:
    """Of k basins, in the units of the values.

    Attributes:
        tolerance: The error in a minimum's value that does not matter.
        distance, has_run: To the nearest feasible run, and whether that was made at the minimum.
        is_measured: Whether that run has the predicted value, and no point within a resolution may
            be much lower. With noise, any run will do.
        next_points: Where a run would tell most: at the minimum, or at the lowest such point.
    """

    def __init__(self, basins: Basins) -> None:
        data, landscape = basins.data, basins.landscape
        values = basins.model.to_values(basins.heights)
        self.tolerance = VALUE_TOLERANCE * _prominence(basins, values)
        runs = np.flatnonzero(data.feasible.contains(data.U))
        self.distance, observed = np.ones(len(basins)), values
        if len(runs):
            nearest, self.distance = data.cube.nearest(basins.U, data.U[runs])
            observed = data.y[runs[nearest]]
        self.has_run: Mask = self.distance <= data.match_distance
        self.is_measured, self.next_points = self.has_run.copy(), basins.U.copy()
        if landscape.noise_sd:
            return
        self.is_measured &= np.abs(observed - values) <= self.tolerance
        is_level = np.isin(observed, data.y[data.plateau])
        for k in np.flatnonzero(self.is_measured & ~basins.is_proven & ~is_level):
            U = _around(basins, basins.U[k])
            if len(U):
                lowest = landscape.height(U) - landscape.error(U)
                self.is_measured[k] = basins.model.to_values(lowest).min() >= (
                    values[k] - self.tolerance[k]
                )
                self.next_points[k] = U[np.argmin(lowest)]


def _prominence(basins: Basins, values: Array, probes: int = 100, least: float = 0.1) -> Array:
    """How far each minimum lies below its saddle, or below the lowest quarter of the box.

    It is at `least` a share of the first one's distance from the median, as a dip can be shallow.
    """
    over_box = basins.model.predict(basins.data.random_points(probes, np.random.default_rng(0)))
    quartile, median = np.quantile(over_box, [0.25, 0.5])
    saddles = basins.model.to_values(basins.heights + np.nan_to_num(basins.depth, posinf=0))
    return np.maximum(np.maximum(saddles, quartile) - values, least * (median - values.min()))


def _around(basins: Basins, u: Array) -> Array:
    """The feasible points along each axis."""
    feasible, directions = basins.data.feasible, descents.stencil(len(u), 1)[0][1:]
    offsets = np.vstack([radius * basins.data.resolution * directions for radius in _RADII])
    U = feasible.snap(feasible.cube.clip(u + offsets))
    return np.asarray(U[feasible.contains(U) & feasible.cube.in_one_category(u[None], U)[0]])
