"""Call the user's function on some points, and lose none of its values."""

import contextlib
import functools
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    as_completed,
    wait,
)
from dataclasses import dataclass
from typing import Any, Protocol

from geilm.core.box import Array
from geilm_toolbox.evaluate import fingerprint
from geilm_toolbox.evaluate.deaths import Deaths
from geilm_toolbox.evaluate.interrupts import Interrupts
from geilm_toolbox.evaluate.workers import Workers
from geilm_toolbox.evaluation import Evaluation, Outcome, Trial
from geilm_toolbox.files import given
from geilm_toolbox.files.escaping import encodable
from geilm_toolbox.space.choice import Choice, labelled

KILLED_PROCESS = "ProcessDied: twice, while evaluating this point"
KILLED_WORKER = "KilledWorker: each one that tried it"
DEATHS = KILLED_PROCESS, KILLED_WORKER  # the errors of points that must not be run again

_KEPT_ERROR_LENGTH = 500  # characters from each end: a solver's output can run to megabytes
_POLL_SECONDS = 1.0  # a cluster may have grown meanwhile
_DEATH = SystemExit, BrokenExecutor


class Function(Protocol):
    """What a search evaluates. It raises only if the trouble is with no point in particular."""

    @property
    def choices(self) -> Mapping[int, Choice]: ...

    def __call__(self, x: Array, /) -> Outcome: ...

    def fingerprint(self) -> dict[str, str]:
        """A digest of each thing that it is made of."""

    def reread(self, logged: Evaluation) -> Evaluation:
        """From the fullest record of that run."""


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
        except Exception as error:
            trace = encodable(traceback.format_exc())
            return Outcome(error=summary(_described(error)), trace=trace)
        try:
            return given.returned(returned, self.needs_names)
        except TypeError as error:
            place = labelled(self.choices, x)
            raise TypeError(f"f returned no number at x = {place}: {error}") from None

    def fingerprint(self) -> dict[str, str]:
        return fingerprint.of_function(self.f, self.args)

    def reread(self, logged: Evaluation) -> Evaluation:
        return logged


Running = dict[Future[Outcome], Trial]
Refill = Callable[[int], list[Trial]]


class Evaluator:
    """`record` gets each outcome as soon as it exists: from any thread, and maybe twice.

    It gets none that comes after an interrupt.
    """

    def __init__(
        self,
        f: Function,
        workers: Workers,
        deaths: Deaths,
        record: Callable[[Trial, Outcome], None],
    ) -> None:
        self._f, self._workers, self._deaths, self._record = f, workers, deaths, record
        self._suspects: list[Trial] = []  # whose worker died, perhaps of another point
        self._alone: Trial | None = None  # the suspect that is being tried again

    def evaluate(self, trials: list[Trial], refill: Refill = lambda busy: []) -> None:
        """Now and then `refill` is told how many of a pool's workers are busy, and may add more."""
        with Interrupts() as self._interrupts:
            if self._workers.pool:
                self._evaluate_on_pool(trials, refill)
            else:
                for trial in trials:
                    self._evaluate_here(trial)

    def _evaluate_on_pool(self, trials: list[Trial], refill: Refill) -> None:
        running: Running = {}
        try:
            while trials or running:
                for trial in trials:
                    running[self._submit(trial)] = trial
                for done in _finished(running):
                    self._collect(done, running[done])
                    del running[done]
                trials = self._next_suspect(running) if self._suspects else []
                if not (self._suspects or self._alone in running.values() or trials):
                    trials = refill(len(running))
        except BaseException as trouble:
            begun = [one for one in running if not (one.cancelled() or self._workers.cancel(one))]
            if not (isinstance(trouble, KeyboardInterrupt) or self._interrupts.has_happened()):
                for done in as_completed(begun):  # what the other workers are doing is kept
                    with contextlib.suppress(Exception, SystemExit):
                        self._collect(done, running[done])
            raise

    def _next_suspect(self, running: Running) -> list[Trial]:
        """Once nothing else is running, so that another death can be due to no other point."""
        if running:
            return []
        self._alone = self._suspects.pop(0)
        return [self._alone]

    def check_workers(self) -> None:
        """Raise if they die of merely loading f, so that no point gets the blame."""
        if self._workers.are_other_processes:
            self._workers.submit(callable, self._f).result()

    def _evaluate_here(self, trial: Trial) -> None:
        self._deaths.at_risk(trial.evaluation)
        try:
            outcome = self._f(trial.evaluation.x)
        except SystemExit as death:
            self._blame(trial, death)
            raise
        self._finish(trial, outcome)

    def _submit(self, trial: Trial) -> Future[Outcome]:
        if not self._workers.are_other_processes:
            self._deaths.at_risk(trial.evaluation)
        future = self._workers.submit(self._f, trial.evaluation.x)
        future.add_done_callback(functools.partial(self._record_value, trial))
        return future

    def _record_value(self, trial: Trial, done: Future[Outcome]) -> None:
        """In the executor's thread, as ours may be fitting. `_collect` reports what goes wrong."""
        with contextlib.suppress(Exception):
            is_value = done.exception() is None and done.result().has_numbers
            if is_value and not self._interrupts.has_happened():
                self._record(trial, done.result())

    def _collect(self, done: Future[Outcome], trial: Trial) -> None:
        if done.cancelled() or isinstance(error := done.exception(), CancelledError):
            place = labelled(self._f.choices, trial.evaluation.x).tolist()
            raise RuntimeError(
                f"the executor cancelled the evaluation at x = {place}; "
                "it may have been shut down, or have lost its cluster"
            )
        if type(error).__name__ == "KilledWorker":  # Dask has already tried again
            if self._workers.share_processes and trial is not self._alone:
                return self._suspects.append(trial)
            return self._finish(trial, Outcome(error=KILLED_WORKER))
        if isinstance(error, _DEATH):
            self._blame(trial, error)
        return self._finish(trial, done.result())

    def _finish(self, trial: Trial, outcome: Outcome) -> None:
        if self._interrupts.has_happened():  # and f, or a handler of the user's, has caught it
            raise KeyboardInterrupt
        try:
            self._record(trial, outcome)
        finally:
            self._deaths.clear(trial.evaluation.x)

    def _blame(self, trial: Trial, death: BaseException) -> None:
        if self._interrupts.has_happened():
            return
        self._deaths.died(trial.evaluation)
        place = labelled(self._f.choices, trial.evaluation.x).tolist()
        note = f"A process ended while f was evaluating x = {place}."
        if note not in getattr(death, "__notes__", ()):
            death.add_note(note)


def _finished(running: Running) -> list[Future[Outcome]]:
    """In the order of submission."""
    wait(running, _POLL_SECONDS, return_when=FIRST_COMPLETED)
    return [future for future in running if future.done()]  # `wait` overlooks cancelled ones


def _described(error: Exception) -> str:
    try:
        return f"{type(error).__name__}: {error}"
    except Exception:  # its `__str__` is the user's code too
        return type(error).__name__


def summary(error: str) -> str:
    """As the record keeps it."""
    if len(error) > 2 * _KEPT_ERROR_LENGTH:
        error = f"{error[:_KEPT_ERROR_LENGTH]} [...] {error[-_KEPT_ERROR_LENGTH:]}"
    return encodable(error)
