"""Constraints as SciPy writes them, as one function of the user's points."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import NonlinearConstraint

from geilm.core.box import Array
from geilm_toolbox.space.choice import Choice, labelled

OfPoints = Callable[[Array], Array]  # (m, p) -> (m, c)
Choices = Mapping[int, Choice]

_FORMS = "a LinearConstraint, a NonlinearConstraint, a Bounds or a dict of type 'ineq'"
_NO_ROOM = "leaves no room to search in; solve it for one input, and do that inside f"


def combined(constraints: Any, point: Array, choices: Choices) -> OfPoints | None:
    """The excess of one constraint or several: positive or NaN where one is broken.

    Each is tried at a `point` of the box.
    """
    if isinstance(constraints, Mapping | str) or not isinstance(constraints, Iterable):
        constraints = [] if constraints is None else [constraints]
    parts = [
        _Excess(one, f"constraint {k}", point, choices) for k, one in enumerate(constraints, 1)
    ]
    parts = [part for part in parts if part.has_lower.any() or part.has_upper.any()]
    return partial(_side_by_side, parts) if parts else None


def _side_by_side(parts: Iterable[OfPoints], X: Array) -> Array:
    return np.hstack([part(X) for part in parts])


class _Excess:
    """How far a constraint's values lie beyond each of its finite limits."""

    def __init__(self, constraint: Any, name: str, point: Array, choices: Choices) -> None:
        self._values, *limits = _parts(constraint, name, len(point), choices)
        count = self._values(point[None]).shape[1]
        try:
            lower, upper = (np.broadcast_to(_flat(limit), count) for limit in limits)
        except ValueError:
            raise ValueError(
                f"{name} has {count} values, which its lb and ub do not match"
            ) from None
        if (lower == upper).any():
            raise ValueError(f"{name} is an equality, which {_NO_ROOM}")
        if not (lower < upper).all():
            raise ValueError(
                f"no point meets {name}: its lb ({lower}) is not below its ub ({upper})"
            )
        self.has_lower, self.has_upper = np.isfinite(lower), np.isfinite(upper)
        self._lower, self._upper = lower[self.has_lower], upper[self.has_upper]

    def __call__(self, X: Array) -> Array:
        V = self._values(X) if len(X) else np.empty((0, len(self.has_lower)))
        return np.hstack([self._lower - V[:, self.has_lower], V[:, self.has_upper] - self._upper])


def _parts(constraint: Any, name: str, dim: int, choices: Choices) -> tuple[OfPoints, Any, Any]:
    """Its values as a function of points, and their lower and upper limits."""
    args: tuple[Any, ...] = ()
    kind = str(constraint.get("type")).lower() if isinstance(constraint, Mapping) else ""
    if kind in ("eq", "ineq"):
        args = tuple(constraint.get("args", ()))
        constraint = NonlinearConstraint(constraint.get("fun"), 0, 0 if kind == "eq" else np.inf)
    if not (hasattr(constraint, "lb") and hasattr(constraint, "ub")):
        raise TypeError(f"{name} must be {_FORMS}, not {constraint!r:.80}")
    if hasattr(constraint, "fun"):
        if not callable(fun := constraint.fun):
            raise TypeError(f"the fun of {name} must be a function, not {fun!r:.80}")
        return partial(_nonlinear, fun, args, name, choices), constraint.lb, constraint.ub
    A: Any = getattr(constraint, "A", np.eye(dim))  # a `Bounds` limits the inputs themselves
    A = np.array(A.toarray() if sparse.issparse(A) else A, dtype=float, ndmin=2)
    if A.shape[1] != dim:
        raise ValueError(f"{name} has {A.shape[1]} columns, but there are {dim} inputs")
    if hasattr(constraint, "A") and A[:, list(choices)].any():
        raise ValueError(f"{name} needs 0 in the column of a Choice, which is no number")
    return partial(_linear, A), constraint.lb, constraint.ub


def _linear(A: Array, X: Array) -> Array:
    """Not X @ A.T, whose rounding depends on the number of points."""
    return np.asarray((X[:, None] * A).sum(axis=2))


def _nonlinear(
    fun: Callable[..., Any], args: tuple[Any, ...], name: str, choices: Choices, X: Array
) -> Array:
    values = []
    with np.errstate(all="ignore"):  # where it has no value, it is broken
        for x in labelled(choices, X.copy()):
            returned = fun(x, *args)
            try:
                values.append(_flat(returned))
            except (TypeError, ValueError):
                raise TypeError(f"{name} must return numbers, not {returned!r:.80}") from None
    return np.array(values)


def _flat(numbers: Any) -> Array:
    """A copy, since a constraint may fill the same array on each call."""
    return np.array(numbers, dtype=float).ravel()
