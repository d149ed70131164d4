"""How surely a surrogate's minima are located, from the posterior of the slope around each."""

import functools
from typing import Protocol

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.core.defaults import RESOLUTION
from geilm.core.minima import Minima
from geilm.toolbox.cube import Cube

STEP = RESOLUTION / 2  # of the differences that stand for slope and curvature, at most
SURE = 0.9

_FINEST_STEP = 1e-3  # below, rounding swamps the variance of a second difference
_DRAWS = 1000  # a probability is then good to 0.016
_FREEDOM, _INFLATION = 2, 1.3  # calibrated on the paper's and the development problems
_CALM_VOTES = 2  # imagined neighbours that were as expected, so a few lucky ones prove nothing
_ONE_SD, _COVERAGE = 0.68, 0.95


class Posterior(Protocol):
    """A Gaussian process on the points X of the unit cube, for values that vary by about 1."""

    X: Array

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]: ...

    def covariance(self, X: Array) -> Array: ...

    def standardized_loo_residuals(self) -> Array:
        """Each value's error when predicted from the others, in standard errors."""


class Feasible(Protocol):
    """The questions that this module has for a `FeasibleSet`."""

    @property
    def cube(self) -> Cube: ...
    def confined(self, fun: descents.Smooth) -> descents.Smooth: ...
    def is_stepped(self, U: Array) -> Mask: ...
    def rivals(self, u: Array) -> Array: ...


def step_at(resolution: float) -> float:
    return min(max(resolution / 2, _FINEST_STEP), STEP)


def assess(
    model: Posterior, ends: Array, U: Array, feasible: Feasible, resolution: float, free: Mask
) -> Minima:
    """For the ends of descents, and their projections U. `free` coordinates may lie anywhere."""
    ground, step = feasible.confined(model.mean_and_gradient), step_at(resolution)
    cube = feasible.cube
    z, around = model.mean_and_gradient(U)[0], descents.stencil(U.shape[1], step)[0]
    surprise = model.standardized_loo_residuals() ** 2
    x_sd, z_error, probability = np.zeros(U.shape), np.zeros(len(U)), np.zeros(len(U))
    for i, (end, u, stepped) in enumerate(zip(ends, U, feasible.is_stepped(U), strict=True)):
        rivals = feasible.rivals(u)
        errors = _errors(model, np.vstack([u + around, rivals]), surprise, cube)
        tilts, elsewhere = errors[:, : len(around)], np.delete(errors, range(1, len(around)), 1)
        on_face = cube.on_face(end)
        shifts, survives = _consequences(ground, end, tilts, step, on_face, stepped, free[i])
        shifts += cube.offsets(u, _lowest(model, np.vstack([u, rivals]), elsewhere)) * ~free[i]
        is_near = (np.abs(shifts) <= resolution).all(axis=1)
        probability[i] = np.mean(survives & is_near)
        x_sd[i] = np.minimum(np.quantile(np.abs(shifts), _ONE_SD, axis=0), 1)
        z_error[i] = np.quantile(np.abs(errors[:, 0]), _COVERAGE)
    return Minima(U, z, np.where(free, _ONE_SD / 2, x_sd), z - z_error, z + z_error, probability)


def margin(standard_error: Array, surprise: Array) -> Array:
    """Half of a 95 % interval as in `assess`, from the `surprise` (m, k) around each point."""
    widening = np.sqrt((_CALM_VOTES + surprise.sum(axis=1)) / (_CALM_VOTES + surprise.shape[1]))
    return np.asarray(standard_error * widening * np.quantile(np.abs(_wide_draws(1)), _COVERAGE))


@functools.cache
def _wide_draws(size: int) -> Array:
    """Rows from Student's t, as a fitted process is too sure of itself. Always the same ones."""
    rng = np.random.default_rng(0)
    draws = rng.standard_normal((_DRAWS, size))
    return draws * (_INFLATION * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (_DRAWS, 1))))


def _errors(model: Posterior, points: Array, surprise: Array, cube: Cube) -> Array:
    """Draws of f minus the mean, wider where values near the first point surprised the model."""
    surrounding, draws = 2 * points.shape[1] + 2, _wide_draws(len(points))
    near = np.argsort(cube.distances(points[:1], model.X)[0])[:surrounding]
    total, count = _CALM_VOTES + surprise[near].sum(), _CALM_VOTES + len(near)
    variances, axes = np.linalg.eigh(model.covariance(points))
    return np.asarray(draws * np.sqrt(np.maximum(variances, 0) * total / count) @ axes.T)


def _lowest(model: Posterior, points: Array, errors: Array) -> Array:
    """For each draw, the lowest of the points."""
    lowest = np.argmin(model.mean_and_gradient(points)[0] + errors, axis=1)
    return np.asarray(points[lowest])


def _consequences(
    ground: descents.Smooth,
    u: Array,
    errors: Array,
    step: float,
    on_face: Mask,
    stepped: Mask,
    free: Mask,
) -> tuple[Array, Mask]:
    """For each draw, how far the minimum at u moves, and whether it is still one.

    If the true slope there is g, the true minimum is about H⁻¹g away. It survives if the function
    still curves upward along each free axis, and still presses against each face that holds it.
    `stepped` coordinates do not slide; they jump.
    """
    _, to_slope = descents.stencil(len(u), step)
    at_centre = np.eye(to_slope.shape[1])[0]
    to_curvature = (np.abs(to_slope) - at_centre / step) * 2 / step  # the second difference
    H, slope = descents.newton(ground, u[None], held=free[None])[1][0], ground(u[None])[1][0]
    tilt, curvature = errors @ to_slope.T, H.diagonal() + errors @ to_curvature.T
    survives = np.where(on_face, (slope + tilt) * (0.5 - u), curvature) > 0
    shifts = np.where(on_face | stepped | free, 0, tilt) @ np.linalg.pinv(H)
    return shifts, np.asarray((survives | stepped | free).all(axis=1))
