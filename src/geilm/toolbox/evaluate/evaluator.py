"""Call the user's function on some points, and lose none of its values."""

import contextlib
import functools
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, as_completed, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm.toolbox.evaluate.deaths import Deaths
from geilm.toolbox.evaluate.workers import Workers
from geilm.toolbox.evaluation import Ticket
from geilm.toolbox.files import given
from geilm.toolbox.files.escaping import encodable
from geilm.toolbox.space.choice import Choice, labelled

_KEPT_ERROR_LENGTH = 500  # characters from each end: a solver's output can run to megabytes
_POLL_SECONDS = 1.0  # a cluster may have grown meanwhile
_DEATH = SystemExit, BrokenExecutor


class Outcome(NamedTuple):
    """What f raised is kept as text: an exception need not survive the way back from a worker."""

    returned: given.Returned
    error: str = ""
    trace: str = ""

    @classmethod
    def failure(cls, error: str, trace: str = "") -> "Outcome":
        return cls(given.Returned(np.nan), error, trace)


class CannotRun(RuntimeError):
    """f raises this if the trouble is with no point in particular. It ends the search."""


@dataclass(frozen=True)
class UserFunction:
    """The user's function, and how to call it. It travels to the workers."""

    f: Callable[..., Any]
    args: tuple[Any, ...]
    choices: Mapping[int, Choice]
    needs_names: bool

    def __call__(self, x: Array) -> Outcome:
        """Keeps f's exceptions apart from an executor's."""
        try:
            returned = self.f(labelled(self.choices, x.copy()), *self.args)
        except CannotRun:
            raise
        except Exception as error:
            return Outcome.failure(_summary(error), encodable(traceback.format_exc()))
        try:
            return Outcome(given.returned(returned, self.needs_names))
        except TypeError as error:
            place = labelled(self.choices, x)
            raise TypeError(f"f returned no number at x = {place}: {error}") from None


Running = dict[Future[Outcome], Ticket]


class Evaluator:
    """`record` gets each outcome as soon as it exists: a value from any thread, and maybe twice."""

    def __init__(
        self,
        f: UserFunction,
        workers: Workers,
        deaths: Deaths,
        record: Callable[[Ticket, Outcome], None],
    ) -> None:
        self._f, self._workers, self._deaths, self._record = f, workers, deaths, record

    def evaluate(self, tickets: list[Ticket], refill: Callable[[int], list[Ticket]]) -> None:
        """Now and then `refill` is told how many of a pool's workers are busy, and may add more."""
        if self._workers.pool is None:
            for ticket in tickets:
                self._evaluate_here(ticket)
            return
        running: Running = {}
        try:
            while tickets or running:
                for ticket in tickets:
                    running[self._submit(ticket)] = ticket
                for done in _finished(running):
                    self._collect(done, running[done])
                    del running[done]
                tickets = refill(len(running))
        except BaseException as trouble:
            self._keep_running_ones(running, interrupted=not isinstance(trouble, Exception))
            raise

    def check_workers(self) -> None:
        """Raise if they die of merely loading f, so that no point gets the blame."""
        if self._workers.are_other_processes:
            self._workers.submit(callable, self._f).result()

    def _evaluate_here(self, ticket: Ticket) -> None:
        self._deaths.at_risk(ticket.evaluation)
        try:
            outcome = self._f(ticket.evaluation.x)
        except SystemExit as death:
            self._blame(ticket, death)
            raise
        self._finish(ticket, outcome)

    def _submit(self, ticket: Ticket) -> Future[Outcome]:
        if not self._workers.are_other_processes:
            self._deaths.at_risk(ticket.evaluation)
        future = self._workers.submit(self._f, ticket.evaluation.x)
        future.add_done_callback(functools.partial(self._record_value, ticket))
        return future

    def _record_value(self, ticket: Ticket, done: Future[Outcome]) -> None:
        """In the executor's thread, as ours may be fitting. `_collect` reports what goes wrong.

        A failure waits for `_collect`, which can tell whether Ctrl-C has caused it.
        """
        with contextlib.suppress(Exception):
            if done.exception() is None and done.result().returned.has_numbers:
                self._record(ticket, done.result())

    def _collect(self, done: Future[Outcome], ticket: Ticket) -> None:
        error = done.exception()
        if type(error).__name__ == "KilledWorker":  # Dask has already tried again
            return self._finish(ticket, Outcome.failure("KilledWorker: each one that tried it"))
        if isinstance(error, _DEATH):
            self._blame(ticket, error)
        return self._finish(ticket, done.result())

    def _keep_running_ones(self, running: Running, interrupted: bool) -> None:
        """Keep what the other workers have done or are still doing.

        Ctrl-C also reaches the programs that they started, so a failure after it says nothing of f.
        """
        for done in as_completed([one for one in running if not self._workers.cancel(one)]):
            self._record_value(running[done], done)
            if not interrupted:
                with contextlib.suppress(Exception, SystemExit):
                    self._collect(done, running[done])

    def _finish(self, ticket: Ticket, outcome: Outcome) -> None:
        try:
            self._record(ticket, outcome)
        finally:
            self._deaths.clear(ticket.evaluation.x)

    def _blame(self, ticket: Ticket, death: BaseException) -> None:
        self._deaths.died(ticket.evaluation)
        place = labelled(self._f.choices, ticket.evaluation.x).tolist()
        note = f"A process ended while f was evaluating x = {place}."
        if note not in getattr(death, "__notes__", ()):
            death.add_note(note)


def _finished(running: Running) -> list[Future[Outcome]]:
    """In the order of submission."""
    done, _ = wait(running, _POLL_SECONDS, return_when=FIRST_COMPLETED)
    return [future for future in running if future in done]


def _summary(error: Exception) -> str:
    summary = type(error).__name__
    with contextlib.suppress(Exception):  # its `__str__` is the user's code too
        summary += f": {error}"
    if len(summary) > 2 * _KEPT_ERROR_LENGTH:
        summary = f"{summary[:_KEPT_ERROR_LENGTH]} [...] {summary[-_KEPT_ERROR_LENGTH:]}"
    return encodable(summary)
