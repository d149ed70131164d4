"""Signs that the list cannot be relied on, or that the box is the wrong one."""

from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Box, Mask
from geilm.core.defaults import RESOLUTION
from geilm.toolbox.adaptive import level, repeats
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.adaptive.landscape import Landscape

# Distances are shares of the box. The numbers were set on the awkward suite's development half.
_MOSTLY = 0.5  # of the values' variance
_ROUGH, _CROWDED = 0.05, 8  # of the spread: the median error at so many points with close others
_PROBES, _NO_EFFECT, _CLOSELY = 30, 0.01, 0.05  # of the spread: an input's effect, and the errors
_DECADES, _LOW_END = 1e3, 0.05  # from an input's lower to its upper bound; where the best lies
_SMALL = 0.2  # a side of a small part of the box
_STIRS = 0.02  # of the depth: a value this far from the median shows that something happens
_FLAT_BOTTOM = 1e-3  # the rise within `RESOLUTION` over that within `_SMALL`; a parabola has 0.016


class Troubles(NamedTuple):
    """Each speaks against stopping."""

    noise: bool = False  # it dominates
    guesses: bool = False  # no model beats the mean
    suspect: Array | None = None  # a point whose value may be an outlier
    failing_edge: bool = False  # the first row lies at one
    decades: Mask | None = None  # the inputs that need a log scale
    small_part: Array | None = None  # the corners of where everything happens
    rugged: bool = False

    def any(self) -> bool:
        return any(trouble is not None and trouble is not False for trouble in self)


def troubles(basins: Basins) -> Troubles:
    """Of those that could have one cause, only the first."""
    ground = basins.ground
    if basins.is_proven.all() and ground.data.is_exhausted:
        return Troubles()
    if _noise_dominates(ground):
        return Troubles(noise=True)
    odd = repeats.suspect(ground.model.process, ground.data)
    found = Troubles(
        guesses=_unexplained(ground) >= 1,
        suspect=None if odd is None else ground.data.U[odd],
        failing_edge=bool(basins.at_failure[0]),
    )
    if (decades := _decades(basins)).any():
        return found._replace(decades=decades)
    if (part := _small_part(basins)) is not None:
        return found._replace(small_part=part)
    return found._replace(rugged=_is_rugged(ground))


def _unexplained(ground: Landscape) -> float:
    """The squared error on left-out values, over that of a model that takes all for noise."""
    return float(np.mean(ground.residuals**2) * (1 - 1 / len(ground.residuals)) ** 2)


def _probes(ground: Landscape) -> Array:
    rng = np.random.default_rng(0)
    return ground.data.feasible.scatter(Box.unit(ground.data.dim).sample(_PROBES, rng), rng)


def _noise_dominates(ground: Landscape) -> bool:
    relief = ground.mean(_probes(ground))[0].std()
    return bool(ground.noise > relief and ground.noise**2 > _MOSTLY / 2)


def _is_rugged(ground: Landscape) -> bool:
    """Values are reproducible, yet not predicted even by others within the default resolution."""
    errors = np.abs(ground.residuals[ground.spacing <= RESOLUTION])
    return bool(not ground.noise and len(errors) >= _CROWDED and np.median(errors) > _ROUGH)


def idle_inputs(ground: Landscape) -> Mask:
    """Those along which a good model changes by no more than its error, all over the box."""
    U = _probes(ground)
    effects = level.changes(ground.model.height, U, ground.data.cube).mean(axis=0)
    error = np.median(np.abs(ground.residuals))
    return np.asarray((effects < max(_NO_EFFECT, error)) & (error < _CLOSELY))


def _decades(basins: Basins) -> Mask:
    box = basins.ground.data.box
    is_wide = (box.lower > 0) & (box.upper >= _DECADES * box.lower)
    return np.asarray(is_wide & (basins.U[0] < _LOW_END))


def _small_part(basins: Basins) -> Array | None:
    """The corners around a needle in a flat landscape, or a tiny bottom between high walls."""
    ground, best = basins.ground, basins.U[0]
    inside = ground.data.feasible.contains(ground.data.U)
    inside &= ground.data.cube.in_one_category(best[None], ground.data.U)[0]
    U, y = ground.data.U[inside], ground.data.y[inside]
    if not inside.any() or np.ptp(U, axis=0).max() < 2 * _SMALL:  # nothing else was allowed
        return None
    depth = np.median(y) - y.min()
    stirring = U[np.abs(y - np.median(y)) > _STIRS * depth]
    if (
        depth > 0
        and len(stirring) > 1
        and np.abs(ground.data.cube.offsets(best, stirring)).max() < _SMALL / 2
    ):
        return np.clip([best - _SMALL / 2, best + _SMALL / 2], 0, 1)
    axes = descents.stencil(len(best), 1)[0]
    near, far = (
        np.ptp(ground.model.predict(np.clip(best + r * axes, 0, 1))) for r in (RESOLUTION, _SMALL)
    )
    is_alone = (np.abs(basins.U - best) < _SMALL / 2).all()
    if near < _FLAT_BOTTOM * far and is_alone and _unexplained(ground) < _FLAT_BOTTOM:
        return np.clip([best - 2 * RESOLUTION, best + 2 * RESOLUTION], 0, 1)
    return None
