"""`find_minima`: a whole search in one call."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, as_completed
from typing import Any

import numpy as np

from geilm import inputs
from geilm.box import Array, Box
from geilm.files.log import Evaluation
from geilm.methods.base import design_size
from geilm.progress import progress_bar
from geilm.result import Result, evaluation_table
from geilm.search import GIVE_UP_AFTER, Search

Objective = Callable[[Array], Any]


def find_minima(
    f: Objective,
    bounds: Any,
    budget: int = 100,
    method: str = "adaptive",
    n_init: int | None = None,
    seed: int | None = 0,
    *,
    maximize: bool = False,
    evaluations: Any = None,
    log: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    batch_size: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Find all local minima of an expensive function.

    Args:
        f: Takes a 1-D array and returns a number. NaN, inf or an exception is recorded as a
            failure, and the search steers away from it.
        bounds: A list of (lower, upper) pairs, a `scipy.optimize.Bounds`, or a dict of
            name -> pair.
        budget: The total number of evaluations, those in `evaluations` and `log` included.
        method: "adaptive", or the paper's "geilm", "ei", "lcb", "se" or "lhs".
        n_init: The size of the initial design; by default it follows from the dimension.
        seed: The same seed gives the same search. None gives a new one each time.
        maximize: Look for maxima instead.
        evaluations: Earlier evaluations: a pair (X, y), or a table like `result.evaluations`.
        log: A CSV file that gets each evaluation at once. The same call resumes from it.
        executor: Any `concurrent.futures` executor, to evaluate a batch in parallel.
        batch_size: Points proposed at a time: by default 1, or the executor's workers.
        progress: Show a progress bar; by default only on a terminal or in a notebook.

    Any exception that ends the search, Ctrl-C included, carries the evaluations so far as its
    attribute `evaluations`.
    """
    if not callable(f):
        raise TypeError(f"f must be a function, not {f!r:.80}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r:.80}")
    box = Box.of(bounds)
    budget = inputs.count("budget", budget, box.dim + 2, f" for {box.dim}-dimensional bounds")
    if n_init is None:
        usual = min(design_size(box.dim), max(budget // 2, box.dim + 1))
        n_init = budget if method == "lhs" else usual
    if inputs.count("n_init", n_init, 2) > budget:
        raise ValueError(f"n_init ({n_init}) is larger than the budget ({budget})")
    if batch_size is None:
        batch_size = 1 if executor is None else getattr(executor, "_max_workers", 4)
    batch_size = inputs.count("batch_size", batch_size, 1)
    search = Search(
        box, method, seed, n_init=n_init, maximize=maximize, evaluations=evaluations, log=log
    )
    if evaluations is not None and log is None and len(search._told()) >= budget:
        warnings.warn(f"earlier evaluations already use up the budget of {budget}", stacklevel=2)
    try:
        _spend(search, f, budget, batch_size, executor, progress)
        result = search.result()
    except BaseException as error:
        error.evaluations = evaluation_table(box, search._told())  # type: ignore[attr-defined]
        error.add_note("The evaluations so far are in this exception's attribute `evaluations`.")
        raise
    if result.minima.empty:
        warnings.warn(result.message, stacklevel=2)
    return result


def _spend(
    search: Search, f: Objective, budget: int, batch: int, pool: Executor | None, show: bool | None
) -> None:
    done, cause = len(search._told()), None
    works = any(np.isfinite(row.value) for row in search._told())
    with progress_bar(max(budget - done, 0), "find_minima", "evaluation", show=show) as bar:
        while done < budget:
            patience = budget if works else GIVE_UP_AFTER - done % GIVE_UP_AFTER
            X = search.ask(min(batch, budget - done, patience))
            for error in _evaluate(search, f, X, pool):
                cause = cause or error
                bar.update()
            done += len(X)
            works = works or any(np.isfinite(row.value) for row in search._told())
            if not works and (done % GIVE_UP_AFTER == 0 or done == budget):
                last = search._told()[-1]
                raise RuntimeError(
                    f"the first {done} evaluations all failed; at x = {last.x}, f "
                    + (f"raised {last.error}" if last.error else f"returned {last.value}")
                ) from cause


def _call(f: Objective, x: Array) -> Any:
    """f(x) or the exception that it raised, which keeps f's failures apart from an executor's."""
    try:
        return f(x.copy())
    except Exception as error:
        return error


def _evaluate(
    search: Search, f: Objective, X: Array, pool: Executor | None
) -> Iterator[Exception | None]:
    """Record each point as soon as it is done, and yield what f raised there, if anything."""

    def record(x: Array, outcome: Any) -> Exception | None:
        if isinstance(outcome, Exception):
            search._record([Evaluation(x, np.nan, "", f"{type(outcome).__name__}: {outcome}")])
            return outcome
        try:
            search._record([Evaluation(x, inputs.number(outcome), "")])
        except TypeError as error:
            raise TypeError(f"f returned no number at x = {x}: {error}") from None
        return None

    if pool is None:
        yield from (record(x, _call(f, x)) for x in X)
        return
    futures = {}
    try:
        for x in X:
            futures[pool.submit(_call, f, x)] = x
        for future in as_completed(list(futures)):
            yield record(futures.pop(future), future.result())
    finally:  # on any trouble, keep what the other workers have done or are still doing
        for future in as_completed([future for future in futures if not future.cancel()]):
            with contextlib.suppress(Exception):
                record(futures[future], future.result())
