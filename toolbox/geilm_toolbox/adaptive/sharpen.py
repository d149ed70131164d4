"""The criterion `sharpen`: the point that most reduces the variance of the minima's locations.

A minimum with Hessian H is off by H⁻¹∇f, which is linear in f. So that error has a Gaussian
posterior, and what an evaluation would take from its variance is known beforehand.
"""

from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox import tuning
from geilm_toolbox.adaptive import candidates, free_inputs
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.gp import nearby
from geilm_toolbox.gp.location import stencil_step
from geilm_toolbox.gp.process import GaussianProcess


class _Targets(NamedTuple):
    """The k minima to sharpen."""

    U: Array
    free: Mask  # (k, p)
    H: Array  # (k, p, p)


class _LocationError(NamedTuple):
    """What one error source adds to the errors of the minima's locations.

    It has k entries: one for each of its outputs and each target that this output moves.
    """

    process: GaussianProcess
    moves: Indices  # (k,), the numbers of the targets
    points: Array  # (k * s, p), a stencil of s points around each
    weights: Array  # (k, p, s), from the values there to the error of each coordinate
    whitened: Array  # (k, p, n), the weights times `whitened_covariance`
    variance: Array  # (k, p)

    def reduction(self, X: Array) -> Array:
        """By how much (k, m) an evaluation at each of X would reduce each minimum's variance."""
        W, variance = candidates.predictive_variance(self.process, X)
        prior = self.process.prior_correlation(self.points, X)
        covariance = self.weights @ prior.reshape(len(self.weights), -1, len(X)) - self.whitened @ W
        return np.asarray(self.process.variance * (covariance**2).sum(axis=1) / variance)


def sharpen(
    model: Model,
    ends: Array,
    allowed: candidates.Allowed,
    rng: np.random.Generator,
    by_location: bool = True,
    count: int = 240,
    jitter: float = 0.02,
) -> Array | None:
    """The best of `count` candidates near the minima; None if all minima are sharp.

    `ends` are those of descents on the mean, lowest first. Without `by_location`, the most
    uncertain candidate wins instead.
    """
    feasible, cube, resolution = model.data.feasible, model.data.cube, model.data.resolution
    if (targets := _targets(model, ends)) is None:
        return None
    errors = _location_errors(model, targets)
    variance = np.zeros(targets.U.shape)
    for error in errors:
        np.add.at(variance, error.moves, error.variance)
    variance = np.maximum(variance, candidates.MIN_VARIANCE)
    weights = _weights(model, targets, variance, resolution)
    if not weights.max() > tuning.MIN_SHARPEN_WEIGHT:
        return None

    def gain(X: Array) -> Array:
        if not by_location:
            return model.standard_error(X)
        relative = weights / variance.sum(axis=1)
        return np.asarray(sum(relative[error.moves] @ error.reduction(X) for error in errors))

    X = _around(targets, weights, candidates.affordable(count, model), resolution, rng)
    X = feasible.snap(cube.clip(X))
    X = candidates.finalists(X, gain(X), allowed)
    X = feasible.snap(np.vstack([X, cube.clip(candidates.jittered(X, jitter, rng))]))
    return candidates.best(X, gain(X), allowed)


def _targets(
    model: Model, ends: Array, max_ends: int = 100, max_targets: int = 24
) -> _Targets | None:
    """The lowest of the ends that are distinct, strict minima of the mean."""
    U = ends[:max_ends]
    if not len(U):
        return None
    free = free_inputs.at(model, U)
    is_distinct = free_inputs.distinct(model, U, free, 0.4 * model.data.resolution)
    U, free = U[is_distinct], free[is_distinct]
    held = free | model.data.cube.is_choice(U.shape[1])
    newton_steps, H = descents.newton(model.penalized_mean, U, held=held)
    has_converged = np.abs(newton_steps).max(axis=1) < tuning.SAME_END_DISTANCE
    chosen = np.flatnonzero(has_converged)[:max_targets]
    return _Targets(U[chosen], free[chosen], H[chosen]) if len(chosen) else None


def _location_errors(model: Model, targets: _Targets) -> list[_LocationError]:
    U, cube = targets.U, model.data.cube
    held = free_inputs.settled(cube, U, targets.free)
    stencil, to_slope = descents.stencil(U.shape[1], stencil_step(model.data.resolution))
    to_location = np.linalg.inv(targets.H) @ to_slope * ~held[:, :, None]
    errors = []
    for process, on_stencil in nearby.linearized(model.error_sources, U, stencil):
        outputs, moves = np.nonzero(on_stencil.any(axis=2))
        if not len(moves):
            continue
        weights = to_location[moves] * on_stencil[outputs, moves, None]
        points = (U[moves, None] + stencil).reshape(-1, U.shape[1])
        W = process.whitened_covariance(points).T.reshape(len(weights), len(stencil), -1)
        whitened = weights @ W
        prior = (weights @ process.prior_correlation(stencil, stencil) * weights).sum(axis=2)
        variance = process.variance * np.maximum(prior - (whitened**2).sum(axis=2), 0)
        errors.append(_LocationError(process, moves, points, weights, whitened, variance))
    return errors


def _weights(model: Model, targets: _Targets, variance: Array, resolution: float) -> Array:
    """How much each target needs sharpening, from 0 to 1. `tuning` gives the reasons."""
    location_sd = np.sqrt(variance.max(axis=1))
    sharp_sd = tuning.SHARP_LOCATION_SD * resolution
    weights = location_sd**2 / (location_sd**2 + sharp_sd**2)
    weights /= 1 + location_sd / tuning.VAGUE_LOCATION_SD

    heights = model.height(targets.U)
    up_to_median = max(np.median(model.z) - heights.min(), 0.1)  # never 0
    weights *= np.exp(-tuning.HEIGHT_DISCOUNT * ((heights - heights.min()) / up_to_median))

    on_face = np.asarray((model.data.cube.on_face(targets.U) & ~targets.free).any(axis=1))
    if not on_face[0]:
        weights[on_face] *= tuning.FACE_WEIGHT
    return np.asarray(weights)


def _around(
    targets: _Targets,
    weights: Array,
    count: int,
    resolution: float,
    rng: np.random.Generator,
    max_radius: float = 0.16,
) -> Array:
    """Candidates at log-uniform distances. Nearer ones say little of a slope."""
    min_radius = min(2 * stencil_step(resolution), RESOLUTION)
    radii = np.exp(rng.uniform(np.log(min_radius), np.log(max_radius), count))
    offsets = candidates.offsets(radii, targets.U.shape[1], rng)
    k = rng.choice(len(weights), count, p=weights / weights.sum())
    return np.where(targets.free[k], rng.random(offsets.shape), targets.U[k] + offsets)
