"""Signs that a list of isolated minima is the wrong answer to give, or the box the wrong one."""

from typing import NamedTuple

import numpy as np

from geilm.adaptive.probability import Audit
from geilm.core import descents
from geilm.core.box import Array, Box, Mask
from geilm.core.minima import Minima
from geilm.core.scores import TOLERANCE
from geilm.space.admissible import faces_failure

# Distances are shares of the box. The numbers were set on the awkward suite's development half.
_MOSTLY = 0.5  # of the values' variance
_STRIDE, _LONG = 0.04, 0.4  # of a walk along a valley's floor, and the length that makes it one
_LEVEL = 0.004  # a floor rises by less than this share of what its sides do within `_SIDES`
_SIDES = 0.15
_PROBES = 200  # random points for a median height
_UNDERSTOOD = 0.05  # of the variance: a model that leaves more unexplained cannot show a valley
_ON_COURSE = 300.0  # the stiffness of the spring that holds a stride to its length
_DECADES, _LOW_END = 1e3, 0.05  # from an input's lower to its upper bound; where the best lies
_SMALL = 0.2  # a side of a small part of the box
_STIRS = 0.02  # of the depth: a value this far from the median shows that something happens
_FLAT_BOTTOM = 1e-3  # the rise within the tolerance over that within `_SMALL`; a parabola has 0.016


class Symptoms(NamedTuple):
    noise: bool  # it dominates
    guess: bool  # no model predicts anything, and it is not known why
    valley: Array | None  # two points far apart on its floor
    edge: Array | None  # the best point at the edge of a failing region
    decades: Mask  # by input
    small_part: Array | None  # its lower and upper corner

    @property
    def is_badly_scaled(self) -> bool:
        return bool(self.decades.any()) or self.small_part is not None


def symptoms(audit: Audit, minima: Minima) -> Symptoms:
    """Points are in the unit cube."""
    scatter = audit.scatter(audit.process.z) or 0.0
    noise = audit.unexplained > _MOSTLY and max(audit.noise, scatter) ** 2 > _MOSTLY / 2
    guess, decades = not noise and audit.unexplained >= 1, _decades(audit)
    is_readable = not (noise or guess or decades.any())
    small_part = _small_part(audit, minima) if is_readable else None
    can_walk = is_readable and small_part is None and not audit.data.feasible.has_steps
    valley = _valley(audit) if can_walk else None
    edge = None if noise else _failing_edge(audit, minima)
    return Symptoms(noise, guess, valley, edge, decades, small_part)


def _usual_height(audit: Audit) -> float:
    """Over the box, and not over the evaluations, as those crowd onto a valley's floor."""
    U = Box.unit(audit.data.dim).sample(_PROBES, np.random.default_rng(0))
    return float(np.median(audit.model.predict(U)))


def _valley(audit: Audit) -> Array | None:
    """Walk both ways from the lowest point of the model, as long as the floor stays level."""
    start, slope = audit.model.ends[0], audit.process.mean_and_gradient
    if len(start) == 1 or audit.unexplained > _UNDERSTOOD or audit.data.plateau.any():
        return None
    H = descents.differences(lambda U: slope(U)[1], start[None], TOLERANCE)[0]
    along, *_, across = np.linalg.eigh(H + H.T).eigenvectors.T
    floor, *sides = audit.model.predict(
        np.clip(start + np.outer([0, _SIDES, -_SIDES], across), 0, 1)
    )
    ceiling = floor + _LEVEL * (min(np.mean(sides), _usual_height(audit)) - floor)
    within_error = slope(start[None])[0] + audit.error_around(start)
    ceiling = min(ceiling, audit.model.warp.restore(within_error)[0])
    walks = [_walk(audit, start, way, ceiling) for way in (along, -along)]
    length = _STRIDE * sum(len(walk) - 1 for walk in walks)
    return np.array([walk[-1] for walk in walks]) if length >= _LONG else None


def _walk(audit: Audit, start: Array, way: Array, ceiling: float) -> list[Array]:
    points = [start]
    while len(points) <= 1 + _LONG / _STRIDE:
        point = _lowest_across(audit, points[-1] + _STRIDE * way, way)
        stride = np.linalg.norm(point - points[-1])
        is_floor = (
            audit.data.feasible.contains(point[None])
            and audit.model.predict(point[None]) <= ceiling
        )
        if not (is_floor and _STRIDE / 2 < stride < 2 * _STRIDE):
            break
        way = (point - points[-1]) / stride
        points.append(point)
    return points


def _lowest_across(audit: Audit, target: Array, way: Array) -> Array:
    def held(U: Array) -> tuple[Array, Array]:
        value, slope = audit.process.mean_and_gradient(U)
        ahead = (U - target) @ way
        return value + _ON_COURSE * ahead**2, slope + 2 * _ON_COURSE * np.outer(ahead, way)

    return np.asarray(descents.minimize_locally(held, np.clip(target, 0, 1)[None])[0][0])


def _failing_edge(audit: Audit, minima: Minima) -> Array | None:
    """Where the values fall toward failures, below all minima, by evaluation or by the model."""
    data, lowest = audit.data, minima.y.min(initial=np.inf)
    best, end = data.U[np.argmin(audit.contenders)], audit.model.ends[0]
    is_listed = (np.abs(minima.x - best).max(axis=1) <= TOLERANCE).any()
    if not is_listed and data.y.min() < lowest and faces_failure(data, best):
        return np.asarray(best)
    if audit.model.predict(end[None]) < lowest and faces_failure(data, end):
        return np.asarray(data.U[np.argmin(np.linalg.norm(data.U - end, axis=1))])
    return None


def _decades(audit: Audit) -> Mask:
    box, best = audit.data.box, audit.data.U[np.argmin(audit.contenders)]
    return np.asarray((box.lower > 0) & (box.upper >= _DECADES * box.lower) & (best < _LOW_END))


def _small_part(audit: Audit, minima: Minima) -> Array | None:
    """A needle in a flat landscape, or a bottom that is tiny against the walls around it."""
    inside = np.isfinite(audit.contenders)
    U, y = audit.data.U[inside], audit.data.y[inside]
    if not inside.any() or np.ptp(U, axis=0).max() < 2 * _SMALL:  # nothing else was allowed
        return None
    best, depth = U[np.argmin(y)], np.median(y) - y.min()
    stirring = U[np.abs(y - np.median(y)) > _STIRS * depth]
    if depth > 0 and len(stirring) > 1 and np.abs(stirring - best).max() < _SMALL / 2:
        return np.clip([best - _SMALL / 2, best + _SMALL / 2], 0, 1)
    axes = descents.stencil(len(best), 1)[0]
    near, far = (
        np.ptp(audit.model.predict(np.clip(best + r * axes, 0, 1))) for r in (TOLERANCE, _SMALL)
    )
    is_alone = (np.abs(minima.x - best) < _SMALL / 2).all()
    if near < _FLAT_BOTTOM * far and is_alone and audit.unexplained < _FLAT_BOTTOM:
        return np.clip([best - 2 * TOLERANCE, best + 2 * TOLERANCE], 0, 1)
    return None
