"""`find_minima`: a whole search in one call."""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from geilm.core.box import Array
from geilm.files.log import opening
from geilm.search import arguments, methods
from geilm.search.deaths import Deaths
from geilm.search.loop import Loop
from geilm.search.result import Result
from geilm.search.spend import Spending
from geilm.search.workers import Workers
from geilm.space.space import Space


def find_minima(
    f: Callable[..., Any],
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
    args: Any = (),
    constraints: Any = (),
    asynchronous: bool = False,
    resolution: float = 0.025,
    noisy: bool | None = None,
) -> Result:
    """Find all local minima of an expensive function.

    Args:
        f: Takes a 1-D array and returns a number. NaN, inf or an exception is recorded as a
            failure, and the search steers away from it.
        bounds: A list of (lower, upper) pairs, a `scipy.optimize.Bounds`, or a dict of
            name -> pair. An `Input` in place of a pair can be logarithmic, stepped or periodic.
        budget: The total number of evaluations, those in `evaluations` and `log` included.
        method: "adaptive", or the paper's "geilm", "ei", "lcb", "se" or "lhs".
        n_init: The size of the initial design; by default it follows from the dimension.
        seed: The same seed gives the same search. None gives a new one each time.
        maximize: Look for maxima instead.
        evaluations: Earlier evaluations: a pair (X, y), or a table like `result.evaluations`.
        log: A CSV file that gets each evaluation at once. The same call resumes from it.
        executor: Any `concurrent.futures` executor or Dask client, to evaluate a batch in parallel.
        batch_size: Points proposed at a time: by default 1, or the executor's workers.
        progress: Show a progress bar; by default only on a terminal or in a notebook.
        args: Further arguments of f, which is called as f(x, *args).
        constraints: Cheap ones that every evaluated point must meet: SciPy's `LinearConstraint` or
            `NonlinearConstraint`, or a list of them.
        asynchronous: Give a free worker a new point at once, instead of waiting for the batch.
            The search then depends on the order in which evaluations end.
        resolution: The share of the box to which minima are located and told apart.
        noisy: True repeats points where that helps, and False takes every value as true. By
            default the data decide.

    Any exception that ends the search, Ctrl-C included, carries the evaluations so far as its
    attribute `evaluations`.
    """
    if not callable(f):
        raise TypeError(f"f must be a function, not {f!r:.80}")
    workers = Workers(executor, batch_size, asynchronous)
    space = Space(bounds, constraints)
    box = space.box
    budget = arguments.count("budget", budget, box.dim + 2, f" for {box.dim}-dimensional bounds")
    if n_init is None:
        usual = min(methods.get(method).design.size(box.dim), max(budget // 2, box.dim + 1))
        n_init = budget if method == "lhs" else usual
    if arguments.count("n_init", n_init, 2) > budget:
        raise ValueError(f"n_init ({n_init}) is larger than the budget ({budget})")
    objective = functools.partial(_with_args, f, args if isinstance(args, tuple) else (args,))
    with opening(log, space.names) as file, file.claimed() if file else contextlib.nullcontext():
        loop = Loop(space, method, seed, n_init, maximize, evaluations, file, resolution, noisy)
        loop.ledger.forget_failed_starts(budget)
        if evaluations is not None and log is None and len(loop.ledger) >= budget:
            warnings.warn(
                f"earlier evaluations already use up the budget of {budget}", stacklevel=2
            )
        with Deaths(file, evaluations) as deaths, loop.keeping_evaluations():
            Spending(loop, objective, budget, workers, deaths).run(progress)
            result = loop.result()
            if result.minima.empty or np.isnan(result.missing):  # there is no model
                warnings.warn(result.message, stacklevel=2)
    return result


def _with_args(f: Callable[..., Any], args: tuple[Any, ...], x: Array) -> Any:
    return f(x, *args)
