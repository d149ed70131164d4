"""Signs that the list cannot be relied on, or that the box is the wrong one.

The numbers here were set on the development half of the awkward suite.
"""

from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Box, Mask
from geilm_toolbox.adaptive import free_inputs, repeats
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.space.observations import Observations

_SMALL_SIDE = 0.2  # of a small part of the box


class Troubles(NamedTuple):
    """Each speaks against stopping."""

    noise: bool = False  # it dominates
    guesses: bool = False  # no model beats the mean
    suspect: Array | None = None  # a point whose value may be an outlier
    failing_edge: bool = False  # the first minimum lies at one
    decades: Mask | None = None  # the inputs that need a log scale
    small_part: Array | None = None  # the corners of where everything happens
    rugged: bool = False

    def any(self) -> bool:
        return any(trouble is not None and trouble is not False for trouble in self)


def troubles(basins: Basins) -> Troubles:
    """Of those that could have one cause, only the first."""
    landscape, data = basins.landscape, basins.data
    if basins.is_proven.all() and data.is_exhausted:
        return Troubles()
    if _noise_dominates(landscape):
        return Troubles(noise=True)
    suspect = repeats.suspect(basins.model, data)
    found = Troubles(
        guesses=_unexplained_share(landscape) >= 1,
        suspect=None if suspect is None else data.U[suspect],
        failing_edge=bool(basins.at_failure[0]),
    )
    if (decades := _needs_log_scale(data.box, basins.U[0])).any():
        return found._replace(decades=decades)
    if (corners := _small_part(basins)) is not None:
        return found._replace(small_part=corners)
    return found._replace(rugged=_is_rugged(landscape))


def _unexplained_share(landscape: Landscape) -> float:
    """The mean squared leave-one-out residual, over that of a model that predicts the mean."""
    residuals = landscape.loo_residuals
    return float(np.mean(residuals**2) * (1 - 1 / len(residuals)) ** 2)


def _probes(data: Observations, count: int = 30) -> Array:
    rng = np.random.default_rng(0)
    return data.feasible.made_feasible(Box.unit(data.dim).sample(count, rng), rng)


def _noise_dominates(landscape: Landscape, min_sd: float = 0.5) -> bool:
    """Its SD exceeds both `min_sd` and the SD of the model's mean across the box."""
    signal_sd = landscape.model.penalized_mean(_probes(landscape.data))[0].std()
    return bool(landscape.noise_sd > max(signal_sd, min_sd))


def _is_rugged(landscape: Landscape, min_points: int = 8, min_error: float = 0.05) -> bool:
    """Values are reproducible, yet not predicted even by others within the default resolution."""
    errors = np.abs(landscape.loo_residuals[landscape.spacing <= RESOLUTION])
    if landscape.noise_sd or len(errors) < min_points:
        return False
    return bool(np.median(errors) > min_error)


def idle_inputs(landscape: Landscape, no_effect: float = 0.01, max_error: float = 0.05) -> Mask:
    """Those along which an accurate model changes by no more than its error, all over the box."""
    model, data = landscape.model, landscape.data
    effects = free_inputs.effects(model.height, _probes(data), data.cube).mean(axis=0)
    error = np.median(np.abs(landscape.loo_residuals))
    return np.asarray((effects < max(no_effect, error)) & (error < max_error))


def _needs_log_scale(box: Box, best: Array, ratio: float = 1e3, low_end: float = 0.05) -> Mask:
    """The inputs whose bounds differ by the `ratio`, and whose best value is at the `low_end`."""
    is_wide = (box.lower > 0) & (box.upper >= ratio * box.lower)
    return np.asarray(is_wide & (best < low_end))


def _small_part(basins: Basins) -> Array | None:
    """The corners of a small part around the first minimum, if everything happens there."""
    data, best = basins.data, basins.U[0]
    counted = data.feasible.contains(data.U) & data.cube.in_one_category(best[None], data.U)[0]
    U, y = data.U[counted], data.y[counted]
    if not counted.any() or np.ptp(U, axis=0).max() < 2 * _SMALL_SIDE:  # nothing else was allowed
        return None
    if _is_needle(data.cube.offsets(best, U), y):
        half_side = _SMALL_SIDE / 2
    elif _is_flat_between_walls(basins):
        half_side = 2 * RESOLUTION
    else:
        return None
    return np.clip([best - half_side, best + half_side], 0, 1)


def _is_needle(offsets: Array, y: Array, non_flat_fraction: float = 0.02) -> bool:
    """All values that differ from the median by a fraction of the depth are near the best."""
    depth = np.median(y) - y.min()
    non_flat = offsets[np.abs(y - np.median(y)) > non_flat_fraction * depth]
    return bool(depth > 0 and len(non_flat) > 1 and np.abs(non_flat).max() < _SMALL_SIDE / 2)


def _is_flat_between_walls(basins: Basins, flatness: float = 1e-3) -> bool:
    """An accurate model rises within the resolution by a tiny share of its rise in a small part.

    For a parabola that share is 0.016. All minima must lie in that part.
    """
    best = basins.U[0]
    directions = descents.stencil(len(best), 1)[0]
    near_rise, far_rise = (
        np.ptp(basins.model.predict(np.clip(best + radius * directions, 0, 1)))
        for radius in (RESOLUTION, _SMALL_SIDE)
    )
    is_alone = (np.abs(basins.U - best) < _SMALL_SIDE / 2).all()
    is_accurate = _unexplained_share(basins.landscape) < flatness
    return bool(near_rise < flatness * far_rise and is_alone and is_accurate)
