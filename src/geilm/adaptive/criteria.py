"""Where `adaptive` evaluates next. All criteria are free of units.

`sharpen` learns the locations of the current minima, `explore` the function wherever it is low
and unknown, and `prospect` goes where one more minimum is likeliest to be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geilm.adaptive import level
from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.core.location import STEP, step_at
from geilm.core.method import MOST_POINTS, RESOLUTION
from geilm.gp.process import GaussianProcess
from geilm.space.feasible import FeasibleSet
from geilm.space.observations import Observations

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
_PROSPECTS, _WIDE_JITTER = 600, 0.05  # candidates from all over the box lie farther apart
_DEPTH, _LEVELNESS = 1.5, 3  # their weights in `prospect`, against 1 for the log standard error
_TINY_VARIANCE, _ROUNDING = 1e-30, 1e-13


class _Locations(NamedTuple):
    """The errors of k minima's locations, as linear functions of f at the points around them."""

    points: Array  # (k * s, p), s around each minimum
    weights: Array  # (k, p, s), from the values there to the error of each coordinate
    whitened: Array  # (k, p, n), the weights times `whitened_covariance`
    variance: Array  # (k, p), in units of the process's


def sharpen(
    model: GaussianProcess,
    U: Array,
    data: Observations,
    allowed: Allowed,
    rng: np.random.Generator,
    by_slope: bool = True,
) -> Array | None:
    """The point that most reduces the variance of the minima's locations; None if all are sharp.

    U holds the ends of descents on the mean, lowest first. Without `by_slope`, the most
    uncertain candidate wins instead.
    """
    feasible, resolution = data.feasible, data.resolution
    free = level.free_inputs(model, U := U[:_MOST_ENDS])
    apart = level.distinct(U, free, 0.4 * resolution, model.cube)
    U, free = U[apart], free[apart]
    step, H = descents.newton(feasible.penalized(model.mean_and_gradient), U, held=free)
    targets = np.flatnonzero(np.abs(step).max(axis=1) < descents.SETTLED)[:_TARGETS]
    if not len(targets):
        return None
    U, free = U[targets], free[targets]
    locations = _locations(model, U, H[targets], free, step_at(resolution))
    effort = _effort(model, U, locations.variance, model.cube.on_face(U) & ~free, resolution)
    if not effort.max() > _WORTH_A_STEP:
        return None

    def gain(X: Array) -> Array:
        W, unknown = _unknown(model, X)
        if not by_slope:
            return unknown
        prior = model.prior(locations.points, X).reshape(len(U), -1, len(X))
        covariance = locations.weights @ prior - locations.whitened @ W
        lessened = (covariance**2).sum(axis=1) / unknown
        return np.asarray(effort / locations.variance.sum(axis=1) @ lessened)

    X = _near(U, effort, free, _affordable(_NEAR_CANDIDATES, model), resolution, rng)
    X = feasible.snap(model.cube.clip(X))
    finalists = _finalists(X, gain(X), allowed)
    X = feasible.snap(np.vstack([finalists, model.cube.clip(_varied(finalists, _JITTER, rng))]))
    return _best(X, gain(X), allowed)


def _locations(model: GaussianProcess, U: Array, H: Array, free: Mask, step: float) -> _Locations:
    """A minimum with Hessian H is off by H⁻¹∇f, which is linear in f."""
    around, to_slope = descents.stencil(U.shape[1], step)
    points = (U[:, None] + around).reshape(-1, U.shape[1])
    weights = np.linalg.inv(H) @ to_slope * ~(model.cube.on_face(U) | free)[:, :, None]
    whitened = weights @ model.whitened_covariance(points).T.reshape(len(U), len(around), -1)
    prior = (weights @ model.prior(around, around) * weights).sum(axis=2)
    variance = np.maximum(prior - (whitened**2).sum(axis=2), _TINY_VARIANCE)
    return _Locations(points, weights, whitened, variance)


def _effort(
    model: GaussianProcess, U: Array, variance: Array, on_face: Mask, resolution: float
) -> Array:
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


def explore(
    model: GaussianProcess, feasible: FeasibleSet, allowed: Allowed, rng: np.random.Generator
) -> Array | None:
    """The point that most reduces the standard error at random probes, weighted toward low ones.

    Unlike the most uncertain point, it keeps off the faces.
    """
    margin, count = _margin(model), 2 * _affordable(_PROBES, model)
    random = rng.uniform(margin, 1 - margin, (count, model.X.shape[1]))
    probes, X = np.split(feasible.scatter(random, rng), 2)
    (V, at_probes), (W, unknown) = _unknown(model, probes), _unknown(model, X)
    rank = model.mean_and_gradient(probes)[0].argsort().argsort() / len(probes)
    weight = np.exp(-_LOW_FIRST * rank) / np.sqrt(at_probes) * allowed(probes)
    covariance = model.prior(probes, X) - V.T @ W
    return _best(X, weight @ covariance**2 / unknown, allowed)


def prospect(
    model: GaussianProcess,
    feasible: FeasibleSet,
    allowed: Allowed,
    rng: np.random.Generator,
    on_faces: float = 0.0,
) -> Array | None:
    """The likeliest place for a minimum that the model lacks: low, unknown, and maybe level.

    The flanks of a known basin are low too, but there the model is sure of a slope. A share
    `on_faces` of the candidates' coordinates lie on faces, where an outward slope counts as none.
    """

    def promise(X: Array) -> Array:
        mean, slope = model.mean_and_gradient(X)
        slope = np.where(model.cube.on_face(X) & (slope * (X - 0.5) < 0), 0, slope)
        log_error = np.log(_unknown(model, X)[1]) / 2
        return log_error - _DEPTH * mean - _LEVELNESS * np.log1p(_sureness(model, X, slope))

    def is_new(X: Array) -> Mask:
        """A near-exact model would otherwise have its known minima evaluated again and again."""
        return allowed(X) & (model.cube.nearest(X, model.X)[1] > 2 * RESOLUTION)

    margin, count = _margin(model) / 2, _affordable(_PROSPECTS, model)
    X = rng.uniform(margin, 1 - margin, (count, model.X.shape[1]))
    is_moved = (rng.random(X.shape) < on_faces) & model.cube.on_face(X.round())
    X = feasible.scatter(np.where(is_moved, X.round(), X), rng)
    finalists = _finalists(X, promise(X), is_new)
    varied = np.clip(model.cube.wrap(_varied(finalists, _WIDE_JITTER, rng)), margin, 1 - margin)
    held = np.repeat(finalists, _COPIES, axis=0)
    X = feasible.snap(np.vstack([finalists, np.where(model.cube.on_face(held), held, varied)]))
    return _best(X, promise(X), is_new)


def _sureness(model: GaussianProcess, X: Array, slope: Array) -> Array:
    """The square of the steepest slope over its variance, per input. About 1 by chance alone."""
    dim, steepness = X.shape[1], np.linalg.norm(slope, axis=1) + _ROUNDING
    uphill = STEP * slope / steepness[:, None]
    whitened = model.whitened_covariance(X + uphill) - model.whitened_covariance(X - uphill)
    prior = 2 - 2 * model.prior(np.zeros((1, dim)), 2 * uphill)[0]
    variance = model.variance * np.maximum(prior - (whitened**2).sum(axis=0), _ROUNDING)
    return np.asarray((2 * STEP * steepness) ** 2 / variance / dim)


def _margin(model: GaussianProcess) -> Array:
    count, dim = model.X.shape
    return np.where(
        model.cube.is_circle(dim), 0, min(_MARGIN * count ** (-1 / dim), _WIDEST_MARGIN)
    )


def _finalists(X: Array, gain: Array, allowed: Allowed) -> Array:
    return np.asarray(X[np.argsort(np.where(allowed(X), -gain, np.inf))[:_FINALISTS]])


def _varied(X: Array, jitter: float, rng: np.random.Generator) -> Array:
    copies = np.repeat(X, _COPIES, axis=0)
    return copies + rng.normal(0, jitter, copies.shape)


def _affordable(candidates: int, model: GaussianProcess) -> int:
    """Each costs n² operations. Among very many points, the choice of one more matters less."""
    return round(candidates * min(1, MOST_POINTS / model.n) ** 0.5)


def _unknown(model: GaussianProcess, X: Array) -> tuple[Array, Array]:
    """`whitened_covariance(X)`, and the variance of a new value at each row."""
    W = model.whitened_covariance(X)
    return W, np.maximum(1 - np.einsum("ij,ij->j", W, W), 0) + model.kernel.nugget + _ROUNDING


def _best(X: Array, gain: Array, allowed: Allowed) -> Array | None:
    ok = allowed(X)
    return X[ok][np.argmax(gain[ok])] if ok.any() else None
