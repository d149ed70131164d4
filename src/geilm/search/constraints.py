"""Constraints as SciPy writes them, as one function of the user's points."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from geilm.core.box import Array

Excess = Callable[[Array], Array]  # (m, p) -> (m, c), positive or NaN where a constraint is broken

_FORMS = "a LinearConstraint, a NonlinearConstraint or a dict of type 'ineq'"
_NO_ROOM = "leaves no room to search in; solve it for one input, and do that inside f"


def combined(constraints: Any, point: Array) -> Excess | None:
    """Of one constraint or several. Each is tried at a `point` of the box."""
    if not isinstance(constraints, list | tuple):
        constraints = [] if constraints is None else [constraints]
    parts = [_excess(one, f"constraint {k}", point) for k, one in enumerate(constraints, 1)]
    return (lambda X: np.hstack([part(X) for part in parts])) if parts else None


def _excess(constraint: Any, name: str, point: Array) -> Excess:
    values, lower, upper = _parts(constraint, name, len(point))
    count = values(point[None]).shape[1]
    try:
        lower, upper = (np.broadcast_to(np.asarray(b, dtype=float), count) for b in (lower, upper))
    except ValueError:
        raise ValueError(f"{name} has {count} values, which its lb and ub do not match") from None
    if (lower == upper).any():
        raise ValueError(f"{name} is an equality, which {_NO_ROOM}")
    if not (lower < upper).all():
        raise ValueError(f"no point meets {name}: its lb ({lower}) is not below its ub ({upper})")
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)

    def excess(X: Array) -> Array:
        V = values(X) if len(X) else np.empty((0, count))
        return np.hstack([lower[has_lower] - V[:, has_lower], V[:, has_upper] - upper[has_upper]])

    return excess


def _parts(constraint: Any, name: str, dim: int) -> tuple[Callable[[Array], Array], Any, Any]:
    """Its values (m, c) as a function of points, and their lower and upper limits."""
    if hasattr(constraint, "A"):
        A = constraint.A.toarray() if sparse.issparse(constraint.A) else np.atleast_2d(constraint.A)
        if A.shape[1] != dim:
            raise ValueError(f"{name} has {A.shape[1]} columns, but there are {dim} inputs")
        return lambda X: (X[:, None] * A).sum(axis=2), constraint.lb, constraint.ub
    if hasattr(constraint, "fun") and hasattr(constraint, "lb"):
        return _row_by_row(constraint.fun, (), name), constraint.lb, constraint.ub
    if isinstance(constraint, Mapping) and constraint.get("type") in ("eq", "ineq"):
        values = _row_by_row(constraint.get("fun"), constraint.get("args", ()), name)
        return values, 0, 0 if constraint["type"] == "eq" else np.inf
    raise TypeError(f"{name} must be {_FORMS}, not {constraint!r:.80}")


def _row_by_row(fun: Any, args: Any, name: str) -> Callable[[Array], Array]:
    if not callable(fun):
        raise TypeError(f"the fun of {name} must be a function, not {fun!r:.80}")

    def values(X: Array) -> Array:
        with np.errstate(all="ignore"):  # where it has no value, it is broken
            rows = [fun(x, *args) for x in X.copy()]
        try:
            return np.array(rows, dtype=float).reshape(len(X), -1)
        except (TypeError, ValueError):
            raise TypeError(f"{name} must return numbers, not {rows[0]!r:.80}") from None

    return values
