"""Spend a budget: which points are evaluated when, and when a search gives up."""

import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor

import numpy as np

from geilm.core.progress import progress_bar
from geilm_toolbox.evaluate.deaths import FATAL_DEATHS, Deaths, Suspect
from geilm_toolbox.evaluate.evaluator import KILLED_PROCESS, Evaluator, Function
from geilm_toolbox.evaluate.workers import Workers
from geilm_toolbox.evaluation import Outcome, Trial
from geilm_toolbox.search.ledger import GAVE_UP, GIVE_UP_AFTER
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.space.outputs import AbsentOutput
from geilm_toolbox.space.patterns import OutputError

_NO_START = (
    "If the workers die before f is called: a script that starts processes must keep its search "
    'under `if __name__ == "__main__":`, and define f at the top of a module.'
)
_TO_THE_CALLER = 4  # frames, from a warning here to the line that called `find_minima`


class EarlyWarning(RuntimeWarning):
    """Of something that the user may want to mend before the search ends."""


class Spending:
    """Asks the loop for points, has them evaluated, and records each outcome."""

    def __init__(
        self,
        loop: Loop,
        f: Function,
        budget: int,
        workers: Workers,
        deaths: Deaths,
        stop_early: bool,
        after_each: Callable[[], None],
    ) -> None:
        self._after_each = after_each
        self._next_look = 0.0 if stop_early else np.inf  # at the advice, in evaluations
        self._is_advised_to_stop = False
        self._loop, self._ledger, self._budget = loop, loop.ledger, budget
        self._workers, self._deaths = workers, deaths
        self._earlier = len(self._ledger)
        self._earlier_with_outputs = self._runs_with_outputs()
        self._has_warned = False
        self._evaluator = Evaluator(f, workers, deaths, self._record)

    def run(self, show_progress: bool | None) -> None:
        total = max(self._left(), 0)
        with progress_bar(total, "find_minima", "evaluation", show=show_progress) as self._bar:
            try:
                for suspect in self._deaths.suspects():
                    self._try_again(suspect)
                while self._left() > 0 and (trials := self._next_batch()):
                    self._evaluator.evaluate(trials, self._refill)
            except BrokenExecutor as error:
                if len(self._ledger.told()) == self._earlier:
                    error.add_note(_NO_START)
                raise

    def _left(self) -> int:
        return self._budget - len(self._ledger)

    def _next_batch(self) -> list[Trial]:
        """Empty if all inputs have steps, and every combination is evaluated."""
        if self._should_stop(is_idle=True):
            return []
        count = min(self._workers.batch(), self._left())
        if not self._ledger.has_value():
            count = min(count, GIVE_UP_AFTER - len(self._ledger) % GIVE_UP_AFTER)
        return self._loop.reserve(count)

    def _refill(self, busy: int) -> list[Trial]:
        """Only once f has worked, so that a broken one is given up on in time."""
        if not (self._workers.asynchronous and self._ledger.has_value()):
            return []
        count = min(self._workers.batch() - busy, self._left())
        if count <= 0 or self._should_stop(is_idle=False):
            return []
        return self._loop.reserve(count)

    def _should_stop(self, is_idle: bool, every: int = 4, growth: float = 0.05) -> bool:
        """The advice is taken `every` few evaluations, once they have also grown by a share.

        Those that were under way when it came may change it, so it is taken again when they end.
        """
        told = len(self._ledger.told())
        if told >= self._next_look or (is_idle and self._is_advised_to_stop):
            self._is_advised_to_stop = self._loop.can_stop_early()
            self._next_look = told + max(every, growth * told)
        return self._is_advised_to_stop

    def _try_again(self, suspect: Suspect) -> None:
        """Alone, so that another death can be due to no other point."""
        x, reason, deaths = suspect
        if not self._loop.space.allows(x) or (self._ledger.points() == x).all(axis=1).any():
            self._deaths.clear(x)
        elif self._left() > 0:
            place = self._loop.space.labelled(x).tolist()
            fate = "is now a failure" if deaths >= FATAL_DEATHS else "is tried once more"
            message = f"a process died while f was evaluating x = {place}, which {fate}"
            warnings.warn(message, stacklevel=_TO_THE_CALLER)
            if deaths >= FATAL_DEATHS:
                self._deaths.clear(x)
                self._record(self._ledger.reserve(x, reason), Outcome(error=KILLED_PROCESS))
            else:
                self._evaluator.check_workers()
                self._evaluator.evaluate([self._ledger.reserve(x, reason)])

    def _record(self, trial: Trial, outcome: Outcome) -> None:
        evaluation = outcome.of(trial.evaluation)
        scorer = self._ledger.scorer.including([evaluation])
        fault, scored = outcome.fault, scorer.scored(evaluation)
        if complaint := OutputError(fault) if fault else scorer.complaint(evaluation):
            self._ledger.settle(trial, evaluation)
            raise complaint
        is_last = not np.isfinite(scored.value) and trial.is_pending and self._is_last_chance()
        has_given_up = trial.evaluation.reason == GAVE_UP  # in an executor's thread, just now
        if is_last or has_given_up:
            self._ledger.settle(trial, evaluation._replace(reason=GAVE_UP))
            cause = f"{'raised' if outcome.error else 'returned'} {scored.error or scored.value}"
            place = self._loop.space.labelled(evaluation.x)
            error = RuntimeError(
                f"the first {len(self._ledger)} evaluations all failed; at x = {place}, f {cause}"
            )
            error.add_note(outcome.trace)
            raise error
        self._ledger.settle(trial, evaluation)
        if outcome.error != KILLED_PROCESS:  # that was a run of an earlier call
            self._after_each()
        self._bar.update(len(self._ledger.told()) - self._earlier - self._bar.n)
        self._tell_of_an_absent_output()

    def _runs_with_outputs(self) -> int:
        return sum(bool(evaluation.outputs) for evaluation in self._ledger.told())

    def _tell_of_an_absent_output(self, patience: int = 5, with_misspelling: int = 3) -> None:
        """No run has had a needed output yet. Warn at once, and stop once after a few runs."""
        if not isinstance(absent := self._ledger.scorer.misfit, AbsentOutput):
            return
        last = with_misspelling if absent.misspelling else patience
        if self._earlier_with_outputs < last <= self._runs_with_outputs():
            raise ValueError(
                f"{absent}. Mend the name, and the {self._runs_with_outputs()} runs so far are "
                "used. If it is right and they have failed, the same command carries on"
            )
        if not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{absent}; a run that lacks it is a failure", EarlyWarning, stacklevel=1)

    def _is_last_chance(self) -> bool:
        count = len(self._ledger.told()) + 1
        is_due = count % GIVE_UP_AFTER == 0 or count == self._budget
        return is_due and not self._ledger.has_value()
