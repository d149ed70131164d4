"""Run work on a Dask cluster, which hands a lost worker's tasks to another."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

_QUEUED = 2000  # tasks: enough for many workers, and quick to send
_KEPT = "the finished runs are kept, and the same command carries on"


def completed(
    f: Callable[..., Outcome], work: Iterable[tuple[Any, ...]], address: str
) -> Iterator[Outcome]:
    """f(*arguments) for each item of `work`, in the order that they finish."""
    try:
        from distributed import Client, KilledWorker, as_completed
        from distributed.comm import CommClosedError
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise ValueError("a scheduler needs Dask: install geilm with its `cluster` extra") from None
    # Dask would log each of its errors with a traceback before we can say it in a line.
    with silence_logging_cmgr(logging.CRITICAL), Client(address) as client:
        futures = (client.submit(f, *arguments, pure=False) for arguments in work)
        try:
            running = as_completed(list(itertools.islice(futures, _QUEUED)))
            for future in running:
                yield future.result()
                running.update(list(itertools.islice(futures, 1)))
        except KilledWorker:
            raise RuntimeError(f"a search crashed each worker that ran it; {_KEPT}") from None
        except Exception as error:
            if client.status == "running" and not isinstance(
                error, CancelledError | CommClosedError
            ):
                raise
            raise RuntimeError(f"lost the Dask scheduler at {address}; {_KEPT}") from None
