"""Checks on what a caller passes to a search."""

import contextlib
import numbers
from collections.abc import Mapping, Sequence, Set
from typing import Any, SupportsFloat

import numpy as np
import pandas as pd

from geilm.core.box import MAX_EVALUATIONS, Array
from geilm.files.log import Evaluation
from geilm.files.text import encodable


def count(name: str, value: Any, least: int, why: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    whole = int(float(value))
    if whole < least:
        raise ValueError(f"{name} must be at least {least}{why}, not {whole}")
    if whole > MAX_EVALUATIONS:
        raise ValueError(f"{name} is {whole:,}; the limit is {MAX_EVALUATIONS:,} evaluations")
    return whole


def seed(value: Any) -> int:
    """The seed itself, or a random one for None."""
    if value is None:
        return int(np.random.default_rng().integers(2**63))
    if not isinstance(value, int | np.integer) or value < 0:
        raise ValueError(f"seed must be a whole number from 0 up, or None, not {value!r}")
    return int(value)


def resolution(value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) <= 0.5
    ):
        raise ValueError(
            f"resolution must be a share of the box above 0 and up to 0.5, not {value!r}"
        )
    return float(value)


def noisy(value: Any) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise ValueError(f"noisy must be True, False or None, not {value!r}")
    return None if value is None else bool(value)


def number(value: Any) -> float:
    """One real number, also from an array that holds just one. A masked one is a failure."""
    if value is pd.NA or (np.ma.is_masked(value) and np.size(value) == 1):
        return np.nan
    item = value
    with contextlib.suppress(Exception):  # such as a tensor with a gradient, which float() takes
        item = np.asarray(value).item()
    if isinstance(item, SupportsFloat):  # which text and complex numbers are not
        with contextlib.suppress(Exception):
            return float(item)
    raise TypeError(f"a value must be one real number (NaN for a failure), not {value!r:.80}")


def _one_by_one(y: Any) -> list[Any]:
    """Not through an array, which would drop a mask."""
    if hasattr(y, "columns"):
        y = y.to_numpy()
    if not isinstance(y, str | bytes | Mapping | Set):
        with contextlib.suppress(TypeError):
            return list(y)
    return [y]


def points(X: Any, names: Sequence[str]) -> Array:
    """From points (n, p), one point (p,), or a table with the inputs' columns."""
    dim = len(names)
    if hasattr(X, "columns") and set(names) <= set(X.columns):
        X = X[list(names)]
    if np.ma.is_masked(X):
        raise ValueError("X has masked entries; leave those points out")
    try:
        rows = np.array(X, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"X must be an array of numbers: {error}") from None
    if rows.ndim < 2 and (dim == 1 or rows.size in (0, dim)):
        rows = rows.reshape(-1, dim)
    if rows.ndim != 2 or rows.shape[1] != dim:
        raise ValueError(f"X must have the shape (n, {dim}) of the bounds, not {rows.shape}")
    for i, j in np.argwhere(~np.isfinite(rows)):
        raise ValueError(f"point {i + 1}: {names[j]} = {rows[i, j]} is outside any bounds")
    return rows


def evaluated(X: Array, y: Any, reason: str) -> list[Evaluation]:
    values = [number(value) for value in _one_by_one(y)]
    if len(values) != len(X):
        raise ValueError(f"X has {len(X)} points but y has {len(values)} values")
    return [Evaluation(x, value, reason) for x, value in zip(X, values, strict=True)]


def earlier(evaluations: Any, names: Sequence[str]) -> list[Evaluation]:
    """From a pair (X, y), or a table with a column for each input and one for the value."""
    if hasattr(evaluations, "columns"):
        others = [name for name in evaluations.columns if name not in names]
        value = next((name for name in ("value", "y") if name in others), None)
        if len(evaluations.columns) - len(others) != len(names) or not (value or len(others) == 1):
            raise ValueError(
                f"evaluations needs the columns {', '.join(names)} and value; "
                f"it has {', '.join(map(str, evaluations.columns))}"
            )
        rows = evaluated(points(evaluations, names), evaluations[value or others[0]], "earlier")
        errors = evaluations["error"] if "error" in others else [""] * len(rows)
        return [
            row._replace(error=encodable(error)) if isinstance(error, str) else row
            for row, error in zip(rows, errors, strict=True)
        ]
    if not isinstance(evaluations, tuple | list) or len(evaluations) != 2:
        raise ValueError("evaluations must be a pair (X, y) or a DataFrame like result.evaluations")
    return evaluated(points(evaluations[0], names), evaluations[1], "earlier")
