"""A researcher's own `optimiser(f, bounds, budget, seed)`, which returns its minima."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from geilm.core.box import ROUNDED, Array
from geilm.core.job import Job
from geilm.core.minima import Minima


class _Spent(BaseException):
    """No `except Exception` in an optimiser may catch it."""


def run(
    optimiser: Callable[..., Any], name: str, job: Job, budgets: Sequence[int]
) -> Iterator[Minima]:
    """It plans for its budget, so each budget is a run of its own."""
    for budget in budgets:
        try:
            X = _run(optimiser, job, budget)
        except _Spent:
            raise ValueError(
                f"optimiser {name} called f more than its budget of {budget} times"
            ) from None
        except Exception as error:
            raise ValueError(f"optimiser {name}: {type(error).__name__}: {error}") from error
        yield Minima.at(X, np.full(len(X), np.nan))


def _run(optimiser: Callable[..., Any], job: Job, budget: int) -> Array:
    box, calls = job.box, 0

    def f(x: Any) -> float:
        nonlocal calls
        if (calls := calls + 1) > budget:
            raise _Spent
        if (x := np.array(x, dtype=float, ndmin=1)).shape != (box.dim,):
            raise ValueError(f"f takes one point of {box.dim} numbers, not the shape {x.shape}")
        if not (np.abs(box.to_unit(x) - 0.5) <= 0.5 + ROUNDED).all():
            raise ValueError(f"f was called at {x}, outside the bounds")
        return float(job.f(x[None])[0])

    bounds = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
    found = optimiser(f, bounds, budget, job.seed % 2**32)
    if calls > budget:
        raise _Spent
    X = np.array(getattr(found, "xl", found), dtype=float)
    X = X.reshape(-1, box.dim) if X.size in (0, box.dim) or box.dim == 1 else X
    if found is None or X.shape[1:] != (box.dim,) or not np.isfinite(X).all():
        raise ValueError(
            f"it must return its minima in the shape (k, {box.dim}), not {found!r:.60}"
        )
    return X
