"""The true minima of a test problem, from its function alone. Only scoring sees them."""

import itertools

import numpy as np
from scipy.optimize import brentq

from geilm.compiled.descent import Smooth
from geilm.core import descents
from geilm.core.bounds import plain_box
from geilm.core.box import Array, Box
from geilm.problems.problem import Problem, Separable, scored_part, values

MAX_MINIMA = 100_000


def true_minima(problem: Problem, boundary: bool = False) -> Array:
    """The given minima, or else those computed by the cheapest method that applies.

    With `boundary`, minima on the faces of the box count too. Idle inputs have no column.
    """
    problem = scored_part(problem)
    if problem.minima is not None:
        on_faces = problem.minima[plain_box(problem.bounds).on_boundary(problem.minima)]
        if len(on_faces) and not boundary:
            raise ValueError(
                f"problem {problem.name}: its minimum {on_faces[0].tolist()} lies on a face of the "
                "box; set `boundary: true` to score such minima, or leave it out"
            )
        return np.asarray(problem.minima)
    if isinstance(problem, Separable) and (problem.is_sum or not boundary):
        found = enumerated(problem, boundary)
    else:
        found = multistart(problem, boundary=boundary)
    if not len(found):
        where = "minimum" if boundary else "interior minimum"
        hint = "" if boundary else "; `boundary: true` scores those on faces too"
        raise ValueError(f"problem {problem.name} has no strict {where} to score against{hint}")
    return found


def _smooth(problem: Problem) -> Smooth:
    """f on the unit cube with a numerical gradient, scaled by the spread of its low values."""
    box = plain_box(problem.bounds)
    sample = values(problem, box.sample(256, np.random.default_rng(0)))
    if not np.isfinite(sample).any():
        raise ValueError(f"problem {problem.name} gave no finite value at 256 points")
    low, middle, high = np.quantile(sample[np.isfinite(sample)], [0, 0.5, 1])
    spread = (middle - low) or (high - low) or 1.0

    def f(U: Array) -> Array:
        return np.asarray((values(problem, box.from_unit(U)) - low) / spread)

    return lambda U: (f(U), descents.differences(f, U, 1e-6))


def multistart(problem: Problem, starts: int | None = None, boundary: bool = False) -> Array:
    """Minima (k, p), best first: descents from a hypercube, Newton's method, a Hessian test.

    Without `starts`, their number doubles until a round finds nothing new, five times at most.
    """
    box, fun, rng = plain_box(problem.bounds), _smooth(problem), np.random.default_rng(0)
    first = (500 if problem.vectorized else 60) * box.dim
    U = np.empty((0, box.dim))
    for attempt, count in enumerate([starts] if starts else [first * 2**k for k in range(6)]):
        with np.errstate(invalid="ignore"):
            ends, _ = descents.merge(
                *descents.minimize_locally(fun, Box.unit(box.dim).sample(count, rng)), 1e-4
            )
            known, U = len(U), np.concatenate([U, _polished(fun, ends, boundary)])
        U, _ = descents.merge(U, values(problem, box.from_unit(U)), 1e-4)
        if attempt and len(U) == known:
            break
    return _best_first(problem, box.from_unit(U))


def _polished(fun: Smooth, U: Array, boundary: bool) -> Array:
    """Those rows of U from which Newton's method converges to a strict minimum."""
    for largest in 1e-2, 1e-3, 1e-4, 1e-6:
        U = np.clip(U, 0, 1) if boundary else U[((U > 1e-6) & (U < 1 - 1e-6)).all(axis=1)]
        step, _ = descents.newton(fun, U, 1e-4)
        U = (U + step)[np.abs(step).max(axis=1) < largest]
    return U


def enumerated(problem: Separable, boundary: bool = False) -> Array:
    """Minima (k, p), best first, put together from the turning points of each 1-D term.

    A sum is minimal where every term is. Minus a product is minimal where the product is
    positive and every factor is at a peak of its absolute value. Only a sum can have `boundary`.
    """
    box = plain_box(problem.bounds)
    axes = [_turning_points(problem, box, j, boundary) for j in range(box.dim)]
    if np.prod([float(len(axis)) for axis in axes]) > MAX_MINIMA:
        raise ValueError(f"problem {problem.name} has more than {MAX_MINIMA:,} candidate minima")
    X = np.array(list(itertools.product(*axes))).reshape(-1, box.dim)
    return _best_first(problem, X if problem.is_sum else X[values(problem, X) < 0])


def _turning_points(problem: Separable, box: Box, j: int, ends: bool) -> list[float]:
    def term(t: Array) -> Array:
        value = problem.terms(np.multiply.outer(t, np.ones(box.dim)))[..., j]
        return value if problem.is_sum else -np.abs(value)

    grid, h = np.linspace(box.lower[j], box.upper[j], 2001), 1e-6 * box.width[j]
    y = term(grid)
    dips = np.flatnonzero((y[1:-1] < y[:-2]) & (y[1:-1] <= y[2:]))
    inside = [brentq(lambda t: term(t + h) - term(t - h), grid[i], grid[i + 2]) for i in dips]
    outermost = grid[[0, -1]]
    rises_inward = term(outermost + np.array([h, -h])) > term(outermost)
    return inside + outermost[rises_inward & ends].tolist()


def _best_first(problem: Problem, X: Array) -> Array:
    """Sorted by value, and by position among values equal to 8 decimals."""
    return np.asarray(X[np.lexsort([*X.round(5).T[::-1], values(problem, X).round(8)])])
