"""`find_minima`: a whole search in one call."""

import contextlib
import os
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any

from geilm_toolbox import checks
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.evaluate.deaths import Deaths
from geilm_toolbox.evaluate.evaluator import UserFunction
from geilm_toolbox.evaluate.workers import Workers
from geilm_toolbox.files.log import opening
from geilm_toolbox.program.program import Program
from geilm_toolbox.result.result import Result
from geilm_toolbox.search.identity import watching
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.search.options import SearchOptions
from geilm_toolbox.search.spend import Spending
from geilm_toolbox.space.space import Space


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
    resolution: float = RESOLUTION,
    noisy: bool | None = None,
    objective: str | None = None,
    limits: Mapping[str, tuple[float | None, float | None]] | None = None,
    threshold: float | None = None,
    stop_early: bool = False,
    same_function: bool = False,
) -> Result:
    """Find all local minima of an expensive function.

    Args:
        f: Takes a 1-D array and returns a number, or outputs: a dict or a Series of named numbers,
            or an array, whose names are y1, y2 and so on. NaN, inf or an exception is recorded as a
            failure, and the search steers away from it.
        bounds: A list of (lower, upper) pairs, a `scipy.optimize.Bounds`, or a dict of
            name -> pair. An `Input` in place of a pair can be logarithmic, stepped or periodic,
            and a `Choice` is a category.
        budget: The total number of evaluations, those in `evaluations` and `log` included.
        method: "adaptive", or the paper's "geilm", "ei", "lcb", "se" or "lhs".
        n_init: The size of the initial design; by default it follows from the dimension.
        seed: The same seed gives the same search. None gives a new one each time.
        maximize: Look for maxima instead.
        evaluations: Earlier evaluations: a pair (X, y), a table like `result.evaluations`, or the
            path of a log or a spreadsheet.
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
        objective: One of the outputs, or "max(line_*)", "min(margin_*)" or "squares(residual_*)".
        limits: On outputs, by name or pattern: {"loss": (None, 2), "voltage_*": (0.95, 1.05)}.
        threshold: Only minima better than this value are looked for and listed.
        stop_early: End before the budget, once the advice to stop is clear.
        same_function: The `log` is this function's, even if its code has changed and its values
            differ, as they do with noise.

    Any exception that ends the search, Ctrl-C included, carries the evaluations so far as its
    attribute `evaluations`.
    """
    if not callable(f):
        raise TypeError(f"f must be a function, not {f!r:.80}")
    workers, space = Workers(executor, batch_size, asynchronous), Space(bounds, constraints)
    options, dim = SearchOptions.among(locals()), space.box.dim
    budget = checks.count("budget", budget, dim + 2, f" for {dim}-dimensional bounds")
    options.n_init = _design_size(space, options, budget)
    args = args if isinstance(args, tuple) else (args,)
    program = f if isinstance(f, Program) else None  # from `geilm find`
    function = program or UserFunction(f, args, space.choices, options.spec.needs_names)
    with opening(log, space) as file, file.claimed() if file else contextlib.nullcontext():
        loop = Loop(space, options, evaluations, file, program)
        loop.settings |= {"budget": budget} | workers.settings()
        if stop_early:
            loop.settings["stop_early"] = True
        loop.ledger.forget_outdated_failures()
        if evaluations is not None and log is None and len(loop.ledger) >= budget:
            message = f"earlier evaluations already use up the budget of {budget}"
            warnings.warn(message, stacklevel=2)
        with Deaths(file, evaluations) as deaths, loop.keeping_evaluations():
            with watching(function, file, loop, workers, same_function) as after_each:
                spending = Spending(loop, function, budget, workers, deaths, stop_early, after_each)
                spending.run(progress)
            is_lone = program and program.reader.is_lone
            result = loop.result("the number on the last line" if is_lone else "")
            if not result._details.predictor:  # there is no model
                warnings.warn(result.message, stacklevel=2)
    return result


def _design_size(space: Space, options: SearchOptions, budget: int) -> int:
    """By default the method's own, or less where that would take over half of the budget."""
    if options.n_init is not None:
        if options.n_init > budget:
            raise ValueError(f"n_init ({options.n_init}) is larger than the budget ({budget})")
        return options.n_init
    if options.method == "lhs":
        return budget
    usual = space.design_size(options.new_method().design)
    return min(usual, max(budget // 2, space.box.dim + 1))
