"""Where `adaptive` evaluates next. All criteria are free of units.

`sharpen` learns the locations of the current minima, `explore` the function wherever it is low
and unknown, and `prospect` goes where one more minimum is likeliest to be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.core.defaults import RESOLUTION
from geilm.toolbox.adaptive import level
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.gp import nearby
from geilm.toolbox.gp.composite import Process
from geilm.toolbox.gp.location import STEP, step_at
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.method import MOST_POINTS

Allowed = Callable[[Array], NDArray[np.bool_]]

# Distances are shares of the box. No held-out problem had a part in these numbers.
_TARGETS = 24  # the lowest minima that one step considers
_SHARP, _HOPELESS = 0.6, 0.125  # the blur, in resolutions and in boxes, at which the effort fades
_MOST_ENDS = 100  # that are looked at
_LOW_MINIMA_FIRST = 0.3  # one at the median value gets exp(-0.3) of the lowest one's effort
_LEAST_HEIGHT = 0.1  # keeps heights finite when the lowest minimum is at the median value
_ON_FACE = 0.15  # of the effort, unless the lowest is on a face too: most are the model's guess
_WORTH_A_STEP = 0.04  # the least effort
_NEAR_CANDIDATES, _RADII = 240, (0.025, 0.16)  # nearer says little of a slope, farther of a basin
_FINALISTS, _COPIES, _JITTER = 6, 16, 0.02  # the best candidates are varied once more
_PROBES = 250
_MARGIN = 0.3  # of the points' spacing: a point on a face informs only one side
_WIDEST_MARGIN = 0.2
_LOW_FIRST = 3  # the lowest probe counts exp(3) times as much as the highest
_MILD = 0.02  # the weight of a probe that is surely above the threshold
_PROSPECTS, _WIDE_JITTER = 600, 0.05  # candidates from all over the box lie farther apart
_DEPTH, _LEVELNESS = 1.5, 3  # their weights in `prospect`, against 1 for the log standard error
_TINY_VARIANCE, _ROUNDING = 1e-30, 1e-13


class _Locations(NamedTuple):
    """The errors of k minima's locations, as linear functions of one part around them."""

    process: GaussianProcess
    which: Mask  # of the minima, those k that the part can move
    points: Array  # (k * s, p), s around each minimum
    weights: Array  # (k, p, s), from the values there to the error of each coordinate
    whitened: Array  # (k, p, n), the weights times `whitened_covariance`
    variance: Array  # (k, p), in units of the model's

    def lessened(self, X: Array) -> Array:
        """By how much (k, m) a run at each of X would reduce each minimum's total variance."""
        W, unknown = _unknown(self.process, X)
        prior = self.process.prior(self.points, X).reshape(len(self.weights), -1, len(X))
        covariance = self.weights @ prior - self.whitened @ W
        return np.asarray((covariance**2).sum(axis=1) / unknown)


def sharpen(
    model: Model, U: Array, allowed: Allowed, rng: np.random.Generator, by_slope: bool = True
) -> Array | None:
    """The point that most reduces the variance of the minima's locations; None if all are sharp.

    U holds the ends of descents on the mean, lowest first. Without `by_slope`, the most
    uncertain candidate wins instead.
    """
    process, feasible, resolution = model.process, model.data.feasible, model.data.resolution
    cube, U = process.cube, U[:_MOST_ENDS]
    if not len(U):
        return None
    free = level.free_inputs(model, U)
    apart = level.distinct(model, U, free, 0.4 * resolution)
    U, free = U[apart], free[apart]
    held = free | cube.is_choice(U.shape[1])
    step, H = descents.newton(feasible.penalized(process.mean_and_gradient), U, held=held)
    targets = np.flatnonzero(np.abs(step).max(axis=1) < 0.01)[:_TARGETS]
    if not len(targets):
        return None
    U, free = U[targets], free[targets]
    parts = _locations(model, U, H[targets], cube.on_face(U) | held[targets], step_at(resolution))
    variance = np.zeros(U.shape)
    for part in parts:
        variance[part.which] += part.variance
    variance = np.maximum(variance, _TINY_VARIANCE)
    effort = _effort(process, U, variance, cube.on_face(U) & ~free, resolution)
    if not effort.max() > _WORTH_A_STEP:
        return None

    def gain(X: Array) -> Array:
        if not by_slope:
            return _total_unknown(model, X)
        worth = effort / variance.sum(axis=1)
        return np.asarray(sum(worth[part.which] @ part.lessened(X) for part in parts))

    X = _near(U, effort, free, _affordable(_NEAR_CANDIDATES, process), resolution, rng)
    X = feasible.snap(cube.clip(X))
    finalists = _finalists(X, gain(X), allowed)
    X = feasible.snap(np.vstack([finalists, cube.clip(_varied(finalists, _JITTER, rng))]))
    return _best(X, gain(X), allowed)


def _locations(model: Model, U: Array, H: Array, held: Mask, step: float) -> list[_Locations]:
    """A minimum with Hessian H is off by H⁻¹∇f, which is linear in f."""
    around, to_slope = descents.stencil(U.shape[1], step)
    to_location, found = np.linalg.inv(H) @ to_slope * ~held[:, :, None], []
    for process, of_part in nearby.around(model.parts, U, around):
        which = np.asarray(of_part.any(axis=1))
        weights = to_location[which] * of_part[which, None]
        points = (U[which, None] + around).reshape(-1, U.shape[1])
        W = process.whitened_covariance(points).T.reshape(len(weights), len(around), -1)
        whitened = weights @ W
        prior = (weights @ process.prior(around, around) * weights).sum(axis=2)
        variance = np.maximum(prior - (whitened**2).sum(axis=2), 0)
        found.append(_Locations(process, which, points, weights, whitened, variance))
    return found


def _effort(model: Process, U: Array, variance: Array, on_face: Mask, resolution: float) -> Array:
    """Most for minima that are neither sharp nor hopeless, and rather for low interior ones."""
    blur = np.sqrt(model.variance * variance.max(axis=1))
    value = model.mean_and_gradient(U)[0]
    height = (value - value.min()) / max(np.median(model.z) - value.min(), _LEAST_HEIGHT)
    effort = blur**2 / (blur**2 + (_SHARP * resolution) ** 2) / (1 + blur / _HOPELESS)
    effort *= np.exp(-_LOW_MINIMA_FIRST * height)
    effort[on_face.any(axis=1)] *= 1 if on_face[0].any() else _ON_FACE
    return np.asarray(effort)


def _near(
    U: Array, effort: Array, free: Mask, count: int, resolution: float, rng: np.random.Generator
) -> Array:
    directions = rng.standard_normal((count, U.shape[1]))
    radii = np.exp(
        rng.uniform(np.log(min(2 * step_at(resolution), _RADII[0])), np.log(_RADII[1]), count)
    )
    offsets = directions * (radii / np.linalg.norm(directions, axis=1))[:, None]
    k = rng.choice(len(U), count, p=effort / effort.sum())
    return np.where(free[k], rng.random(offsets.shape), U[k] + offsets)


def explore(model: Model, allowed: Allowed, rng: np.random.Generator) -> Array | None:
    """The point that most reduces the standard error at random probes, weighted toward low ones.

    Unlike the most uncertain point, it keeps off the faces.
    """
    margin, count = _margin(model.process), 2 * _affordable(_PROBES, model.process)
    random = rng.uniform(margin, 1 - margin, (count, model.data.dim))
    probes, X = np.split(model.data.feasible.scatter(random, rng), 2)
    rank = model.process.mean_and_gradient(probes)[0].argsort().argsort() / len(probes)
    low, is_open = np.exp(-_LOW_FIRST * rank), allowed(probes)
    low, gain = np.where(model.may_matter(probes), low, _MILD), np.zeros(len(X))
    for process, stake in model.stakes(probes):
        (V, at_probes), (W, unknown) = _unknown(process, probes), _unknown(process, X)
        weight = low / np.sqrt(at_probes) * is_open * np.abs(stake)
        gain += weight @ (process.prior(probes, X) - V.T @ W) ** 2 / unknown
    return _best(X, gain, allowed)


def prospect(
    model: Model, allowed: Allowed, rng: np.random.Generator, on_faces: float = 0.0
) -> Array | None:
    """The likeliest place for a minimum that the model lacks: low, unknown, and maybe level.

    The flanks of a known basin are low too, but there the model is sure of a slope. A share
    `on_faces` of the candidates' coordinates lie on faces, where an outward slope counts as none.
    """
    process, feasible, cube = model.process, model.data.feasible, model.process.cube

    def promise(X: Array) -> Array:
        mean, slope = process.mean_and_gradient(X)
        slope = np.where(cube.on_face(X) & (slope * (X - 0.5) < 0), 0, slope)
        log_error = np.log(_total_unknown(model, X)) / 2
        return log_error - _DEPTH * mean - _LEVELNESS * np.log1p(_sureness(process, X, slope))

    def is_new(X: Array) -> Mask:
        """A near-exact model would otherwise have its known minima evaluated again and again."""
        is_apart = cube.nearest(X, process.X)[1] > 2 * RESOLUTION
        return allowed(X) & is_apart & model.may_matter(X)

    margin, count = _margin(process) / 2, _affordable(_PROSPECTS, process)
    X = rng.uniform(margin, 1 - margin, (count, model.data.dim))
    is_moved = (rng.random(X.shape) < on_faces) & cube.on_face(X.round())
    X = feasible.scatter(np.where(is_moved, X.round(), X), rng)
    finalists = _finalists(X, promise(X), is_new)
    varied = np.clip(cube.wrap(_varied(finalists, _WIDE_JITTER, rng)), margin, 1 - margin)
    held = np.repeat(finalists, _COPIES, axis=0)
    X = feasible.snap(np.vstack([finalists, np.where(cube.on_face(held), held, varied)]))
    return _best(X, promise(X), is_new)


def _sureness(model: Process, X: Array, slope: Array) -> Array:
    """The square of the steepest slope over its variance, per input. About 1 by chance alone."""
    dim, steepness = X.shape[1], np.linalg.norm(slope, axis=1) + _ROUNDING
    uphill, variance = STEP * slope / steepness[:, None], np.zeros(len(X))
    for process, weights in model.parts(X):
        if (on := np.abs(weights) > _ROUNDING).any():
            up, down = (process.whitened_covariance(X[on] + way * uphill[on]) for way in (1, -1))
            prior = 2 - 2 * process.prior(np.zeros((1, dim)), 2 * uphill[on])[0]
            variance[on] += weights[on] ** 2 * (prior - ((up - down) ** 2).sum(axis=0))
    variance = model.variance * np.maximum(variance, _ROUNDING)
    return np.asarray((2 * STEP * steepness) ** 2 / variance / dim)


def _margin(model: Process) -> Array:
    count, dim = model.X.shape
    return np.where(model.cube.is_line(dim), min(_MARGIN * count ** (-1 / dim), _WIDEST_MARGIN), 0)


def _finalists(X: Array, gain: Array, allowed: Allowed) -> Array:
    return np.asarray(X[np.argsort(np.where(allowed(X), -gain, np.inf))[:_FINALISTS]])


def _varied(X: Array, jitter: float, rng: np.random.Generator) -> Array:
    copies = np.repeat(X, _COPIES, axis=0)
    return copies + rng.normal(0, jitter, copies.shape)


def _affordable(candidates: int, model: Process) -> int:
    """Each costs n² operations. Among very many points, the choice of one more matters less."""
    return round(candidates * min(1, MOST_POINTS / model.n) ** 0.5)


def _unknown(model: GaussianProcess, X: Array) -> tuple[Array, Array]:
    """`whitened_covariance(X)`, and the variance of a new value at each row."""
    W = model.whitened_covariance(X)
    return W, np.maximum(1 - np.einsum("ij,ij->j", W, W), 0) + model.kernel.nugget + _ROUNDING


def _total_unknown(model: Model, X: Array) -> Array:
    """The variance of a new value at each row, from all that is at stake there."""
    total = sum(stake**2 * _unknown(process, X)[1] for process, stake in model.stakes(X))
    return np.asarray(np.maximum(total, _TINY_VARIANCE))


def _best(X: Array, gain: Array, allowed: Allowed) -> Array | None:
    ok = allowed(X)
    return X[ok][np.argmax(gain[ok])] if ok.any() else None
