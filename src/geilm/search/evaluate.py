"""Call the user's function on a batch of points, and lose none of its values."""

import contextlib
import traceback
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm.files.log import Evaluation
from geilm.search import arguments

Objective = Callable[[Array], Any]

_KEPT_OF_ERROR = 500  # characters from each end: a solver's output can run to megabytes
_USUAL_WORKERS = 4  # where an executor does not say
# Only these are known to refuse to cancel what is running. Dask's would drop it.
_CANCEL_SAFELY = ThreadPoolExecutor, ProcessPoolExecutor


class Failure(NamedTuple):
    """What f raised, as text: an exception need not survive the way back from a worker."""

    summary: str
    trace: str


def executor_and_workers(executor: Any) -> tuple[Executor | None, int]:
    """From None, a `concurrent.futures` executor or a Dask client."""
    if executor is None:
        return None, 1
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False), sum(executor.nthreads().values()) or 1
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r:.80}")
    return executor, getattr(executor, "_max_workers", _USUAL_WORKERS)


def evaluate(
    f: Objective,
    X: Array,
    pool: Executor | None,
    record: Callable[[Evaluation], None],
    refill: Callable[[int], Array],
) -> tuple[Array, Any]:
    """Record each point as soon as it is done. Returns the last with what f gave for it.

    Whenever a pool's worker is free, `refill` is told how many are busy, and may add points.
    """
    if pool is None:
        for x in X:
            record(_evaluation(x, outcome := _call(f, x)))
        return x, outcome
    running: dict[Future[Any], Array] = {}
    try:
        while len(X) or running:
            for x in X:
                running[pool.submit(_call, f, x)] = x
            for done in _finished(running):
                x, outcome = running.pop(done), done.result()
                record(_evaluation(x, outcome))
            X = refill(len(running))
    except BaseException as trouble:
        if isinstance(pool, _CANCEL_SAFELY):
            running = {future: x for future, x in running.items() if not future.cancel()}
        _salvage(running, record, interrupted=not isinstance(trouble, Exception))
        raise
    return x, outcome


def _finished(running: dict[Future[Any], Array]) -> list[Future[Any]]:
    """At least one, in the order of submission."""
    done, _ = wait(running, return_when=FIRST_COMPLETED)
    return [future for future in running if future in done]


def _salvage(
    running: dict[Future[Any], Array], record: Callable[[Evaluation], None], interrupted: bool
) -> None:
    """Keep what the other workers have done or are still doing.

    Ctrl-C also reaches the programs that they started, so a failure after it says nothing about f.
    """
    for done in as_completed(running):
        with contextlib.suppress(Exception):
            if done.exception() is None:
                evaluation = _evaluation(running[done], done.result())
                if np.isfinite(evaluation.value) or not interrupted:
                    record(evaluation)


def _call(f: Objective, x: Array) -> Any:
    """f(x) or a `Failure`, which keeps f's exceptions apart from an executor's."""
    try:
        return f(x.copy())
    except Exception as error:
        summary = f"{type(error).__name__}: {error}"
        if len(summary) > 2 * _KEPT_OF_ERROR:
            summary = f"{summary[:_KEPT_OF_ERROR]} [...] {summary[-_KEPT_OF_ERROR:]}"
        return Failure(summary, traceback.format_exc())


def _evaluation(x: Array, outcome: Any) -> Evaluation:
    if isinstance(outcome, Failure):
        return Evaluation(x, np.nan, "", outcome.summary)
    try:
        return Evaluation(x, arguments.number(outcome), "")
    except TypeError as error:
        raise TypeError(f"f returned no number at x = {x}: {error}") from None
