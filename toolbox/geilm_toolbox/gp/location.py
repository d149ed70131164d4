"""How surely a surrogate's minima are located, from the posterior of the slope around each."""

import functools
from typing import Protocol

import numpy as np
from scipy.special import stdtrit

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.core.minima import Minima
from geilm_toolbox.cube import Cube
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.tuning import PRIOR_COUNT, STUDENT_T_DF, STUDENT_T_SCALE

# Slope and curvature come from a stencil: a point, and one step each way along each axis.
MAX_STENCIL_STEP = RESOLUTION / 2
MIN_STENCIL_STEP = 1e-3  # below, rounding swamps the variance of a second difference

_ONE_SD_COVERAGE = 0.68
_INTERVAL_COVERAGE = 0.95
INTERVAL_IN_ERRORS = STUDENT_T_SCALE * stdtrit(STUDENT_T_DF, (1 + _INTERVAL_COVERAGE) / 2)


class Posterior(Protocol):
    """A Gaussian process on the points X of the unit cube, for values that vary by about 1."""

    @property
    def X(self) -> Array: ...

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]: ...

    def covariance(self, X: Array) -> Array: ...

    def standardized_loo_residuals(self) -> Array:
        """Each value's error when predicted from the others, in standard errors."""


class Feasible(Protocol):
    """What this module needs of a `FeasibleSet`."""

    @property
    def cube(self) -> Cube: ...
    def confined(self, fun: descents.Smooth) -> descents.Smooth: ...
    def is_stepped(self, U: Array) -> Mask: ...
    def alternatives(self, u: Array) -> Array: ...


def stencil_step(resolution: float) -> float:
    return min(max(resolution / 2, MIN_STENCIL_STEP), MAX_STENCIL_STEP)


def surrounding_count(dim: int) -> int:
    """Enough points to surround another: more than one on each side of each axis."""
    return 2 * dim + 2


def assess(
    model: Posterior, ends: Array, U: Array, feasible: Feasible, resolution: float, free: Mask
) -> Minima:
    """The minima U with their errors and probabilities, from draws of the model's error.

    `ends` are the same minima before they were projected onto the constraints. Their `free`
    coordinates may lie anywhere.
    """
    cube, step = feasible.cube, stencil_step(resolution)
    confined_mean = feasible.confined(model.mean_and_gradient)
    stencil = descents.stencil(U.shape[1], step)[0]
    z = model.mean_and_gradient(U)[0]
    squared_residuals = model.standardized_loo_residuals() ** 2
    x_sd, z_error, probability = np.zeros(U.shape), np.zeros(len(U)), np.zeros(len(U))
    for i, (end, u, is_stepped) in enumerate(zip(ends, U, feasible.is_stepped(U), strict=True)):
        alternatives = feasible.alternatives(u)
        errors = _draw_errors(
            model, np.vstack([u + stencil, alternatives]), squared_residuals, cube
        )
        # The minimum may slide downhill, and it may jump to an alternative.
        on_stencil = errors[:, : len(stencil)]
        shifts, survives = _slides(
            confined_mean, end, on_stencil, step, cube.on_face(end), is_stepped, free[i]
        )
        at_alternatives = np.delete(errors, range(1, len(stencil)), axis=1)
        lowest = _lowest(model, np.vstack([u, alternatives]), at_alternatives)
        shifts += cube.offsets(u, lowest) * ~free[i]

        is_near = (np.abs(shifts) <= resolution).all(axis=1)
        probability[i] = np.mean(survives & is_near)
        x_sd[i] = np.minimum(np.quantile(np.abs(shifts), _ONE_SD_COVERAGE, axis=0), 1)
        z_error[i] = np.quantile(np.abs(errors[:, 0]), _INTERVAL_COVERAGE)
    x_sd = np.where(free, _ONE_SD_COVERAGE / 2, x_sd)
    return Minima(U, z, x_sd, z - z_error, z + z_error, probability)


def local_scale(squared_residuals: Array) -> Array:
    """The factor on a standard error that the standardized residuals (..., k) nearby suggest."""
    total = PRIOR_COUNT + squared_residuals.sum(axis=-1)
    return np.asarray(np.sqrt(total / (PRIOR_COUNT + squared_residuals.shape[-1])))


@functools.cache
def _student_draws(size: int, count: int = 1000) -> Array:
    """Shape (count, size), and always the same. A probability from them is good to 0.016."""
    rng = np.random.default_rng(0)
    normal = rng.standard_normal((count, size))
    chi_square = rng.chisquare(STUDENT_T_DF, (count, 1))
    return normal * (STUDENT_T_SCALE * np.sqrt(STUDENT_T_DF / chi_square))


def _draw_errors(model: Posterior, points: Array, squared_residuals: Array, cube: Cube) -> Array:
    """Draws of f minus the mean, scaled by the standardized residuals around the first point."""
    nearest = np.argsort(cube.distances(points[:1], model.X)[0])
    nearest = nearest[: surrounding_count(points.shape[1])]
    variances, axes = np.linalg.eigh(model.covariance(points))
    sds = np.sqrt(np.maximum(variances, 0)) * local_scale(squared_residuals[nearest])
    return np.asarray(_student_draws(len(points)) * sds @ axes.T)


def _lowest(model: Posterior, points: Array, errors: Array) -> Array:
    """For each draw, the lowest of the points."""
    lowest = np.argmin(model.mean_and_gradient(points)[0] + errors, axis=1)
    return np.asarray(points[lowest])


def _slides(
    mean: descents.Smooth,
    u: Array,
    errors: Array,
    step: float,
    on_face: Mask,
    is_stepped: Mask,
    free: Mask,
) -> tuple[Array, Mask]:
    """For each draw of the errors on the stencil, how far the minimum u moves, and if it survives.

    If the true slope there is g, the true minimum is about H⁻¹g away. It survives if the function
    still curves upward along each axis, or still slopes down toward the face that holds it.
    Stepped coordinates do not slide.
    """
    _, to_slope = descents.stencil(len(u), step)
    at_centre = np.eye(to_slope.shape[1])[0]
    to_curvature = (np.abs(to_slope) - at_centre / step) * 2 / step  # the second difference
    H = descents.newton(mean, u[None], held=free[None])[1][0]
    slope_error = errors @ to_slope.T
    inward_slope = (mean(u[None])[1][0] + slope_error) * (0.5 - u)
    curvature = H.diagonal() + errors @ to_curvature.T
    survives = np.where(on_face, inward_slope, curvature) > 0
    shifts = np.where(on_face | is_stepped | free, 0, slope_error) @ np.linalg.pinv(H)
    return shifts, np.asarray((survives | is_stepped | free).all(axis=1))
