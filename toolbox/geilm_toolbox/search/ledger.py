"""The record of a search: which points were asked for, and what came back."""

import threading
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, ROUNDED, Array
from geilm_toolbox.evaluation import Evaluation, Trial, points_of
from geilm_toolbox.files.log import Log, as_last_judged, without
from geilm_toolbox.search.scorer import Scorer
from geilm_toolbox.space.space import Space

GIVE_UP_AFTER = 10  # failures, with no success
GAVE_UP = "gave up"  # the reason that the last of them is recorded with
MENDED = "mended"  # the reason of a point that failed before the function was changed


class Ledger:
    """Evaluations in the order of asking, so the order in which a batch returns does not matter.

    A trial holds what a run returned, and `_take` alone derives its value. The log gets each line
    once, and one that it cannot take stays here all the same. A program's logged run goes
    through `reread`, which has its folder. Any thread may call any method.
    """

    def __init__(
        self,
        space: Space,
        scorer: Scorer,
        log: Log | None = None,
        reread: Callable[[Evaluation], Evaluation] | None = None,
    ) -> None:
        self.scorer, self._reread = scorer, reread
        self._space, self._log, self._lock = space, log, threading.RLock()
        self._trials: list[Trial] = []
        self._unacknowledged: list[Evaluation] = []  # recorded by a call that then raised
        self.catch_up()
        self.check_room(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def __len__(self) -> int:
        """Told and pending points together."""
        return len(self._trials)

    def told(self) -> list[Evaluation]:
        return [trial.scored for trial in self._trials if trial.scored]

    def told_and_pending(self) -> tuple[list[Evaluation], Array]:
        """Both at one moment."""
        with self._lock:
            return self.told(), self.stacked(trial.evaluation for trial in self._pending())

    def points(self) -> Array:
        """Told and pending points (n, p)."""
        return self.stacked(trial.evaluation for trial in self._trials)

    def has_value(self) -> bool:
        return any(np.isfinite(evaluation.value) for evaluation in self.told())

    def check_room(self, more: int) -> None:
        if len(self) + more > MAX_EVALUATIONS:
            raise ValueError(f"a search is limited to {MAX_EVALUATIONS:,} evaluations")

    def reserve(self, x: Array, reason: str) -> Trial:
        with self._lock:
            self._trials.append(trial := Trial(Evaluation(x, np.nan, reason)))
        return trial

    def _take(self, trial: Trial, evaluation: Evaluation) -> Evaluation:
        """Returns its line for the log, which has a single number even where that is no value."""
        before, self.scorer = self.scorer, self.scorer.including([evaluation])
        if self.scorer.objective is not before.objective:
            for other in self._trials:
                other.scored = other.scored and self.scorer.scored(other.evaluation)
        scored = self.scorer.scored(evaluation)
        trial.evaluation, trial.scored = evaluation, scored
        return scored if scored.outputs else scored._replace(value=evaluation.value)

    def catch_up(self) -> None:
        """Take in the log's evaluations that are new to us, such as those of an earlier call."""
        with self._lock:
            if not (log := self._log):
                return
            lines = log.news()
            news = [*map(self._reread or partial(as_last_judged, log.path), lines)]
            self._fitting(news, lines)
            for evaluation in news:
                self._take(self.reserve(evaluation.x, evaluation.reason), evaluation)

    def _fitting(self, evaluations: list[Evaluation], lines: list[Evaluation]) -> Scorer:
        """Raises if the objective fits none of them, although their `lines` had no error."""
        scorer = self.scorer.including(evaluations)
        for evaluation, line in zip(evaluations, lines, strict=True):
            has_outputs = evaluation.outputs or scorer.objective
            misfit = scorer.misfit if has_outputs else scorer.complaint(evaluation)
            if misfit and line.has_numbers and not line.error:
                raise misfit
        return scorer

    def settle(self, trial: Trial, evaluation: Evaluation) -> None:
        """Record the evaluation of a reserved point. A second call only retries the log."""
        with self._lock:
            lines = [self._take(trial, evaluation)] if trial.is_pending else []
            if self._log:
                self._log.append(lines)

    def record(self, evaluations: list[Evaluation], are_earlier: bool = False) -> None:
        """All or none. Each settles the pending point that it is, and takes its reason; or is new.

        If the log raises, the caller may tell the same evaluations again, or not: they count once.
        So do those that `are_earlier`, if the log holds them from a previous call.
        """
        with self._lock:
            scorer = self._fitting(evaluations, evaluations)
            if not are_earlier:
                for complaint in filter(None, map(scorer.complaint, evaluations)):
                    raise complaint
            known = self.told() if are_earlier else self._unacknowledged
            new, lines = without(evaluations, known, scorer.scored), []
            self.check_room(len(new) - len(self._pending()))
            for evaluation, trial in zip(new, self._matches(self.stacked(new)), strict=True):
                trial = trial or self.reserve(evaluation.x, evaluation.reason)
                reason = trial.evaluation.reason
                lines.append(self._take(trial, evaluation._replace(reason=reason)))
            self._unacknowledged += new
            if self._log:
                self._log.append(lines)
            self._unacknowledged = without(self._unacknowledged, evaluations, scorer.scored)

    def cancel(self, X: Array) -> None:
        """Forget these pending points: all of them, or none if one is not pending."""
        with self._lock:
            trials = self._matches(X)
            if None in trials:
                x = self._space.labelled(X[k := trials.index(None)])
                raise ValueError(f"point {k + 1}, {x}, is not pending; nothing was cancelled")
            self.forget(filter(None, trials))

    def forget(self, trials: Iterable[Trial]) -> None:
        with self._lock:
            gone = set(trials)
            self._trials = [trial for trial in self._trials if trial not in gone]

    def forget_outdated_failures(self) -> None:
        """Drop our own up to where a search gave up, or a failed point was found to be mended.

        They say nothing about the function once that has been mended. The log keeps them.
        """
        runs = [(trial, trial.scored) for trial in self._trials if trial.scored]
        marks = (k for k, (_, run) in enumerate(runs, 1) if run.reason in (GAVE_UP, MENDED))
        outdated = runs[: max(marks, default=0)]
        self.forget(trial for trial, run in outdated if run.is_own and not np.isfinite(run.value))

    def _pending(self) -> list[Trial]:
        return [trial for trial in self._trials if trial.is_pending]

    def _matches(self, X: Array) -> list[Trial | None]:
        """For each point, the pending one that it is, if any; none twice."""
        pending = self._pending()
        waiting = self.stacked(trial.evaluation for trial in pending)
        taken = np.zeros(len(pending), dtype=bool)
        matches: list[Trial | None] = []
        for x, is_inside in zip(X, self._space.in_bounds(X), strict=True):
            distance = self._distances(waiting, x) if is_inside and not taken.all() else np.inf
            distance = np.where(taken, np.inf, distance)
            if np.isfinite(distance).any():
                taken[np.argmin(distance)] = True
                matches.append(pending[np.argmin(distance)])
            else:
                matches.append(None)
        return matches

    def _distances(self, waiting: Array, x: Array) -> Array:
        """From x to each waiting point; infinite if x cannot be that point after rounding."""
        offsets = self._space.offsets(waiting, x)
        distance = offsets.max(axis=1)
        if len(waiting) > 1 or distance.min() > ROUNDED:
            reach = _rounding(x[self._space.varies], self._space.widths_at(x))
            distance[(offsets > reach).any(axis=1)] = np.inf
        return np.asarray(distance)

    def stacked(self, evaluations: Iterable[Evaluation]) -> Array:
        return points_of(evaluations, len(self._space.names))


def _rounding(x: Array, width: Array, most: float = 0.1) -> Array:
    """How far, as a share of the box, each coordinate can have moved in being rounded to this.

    That is half of the coarsest round step, such as 0.5 or 20, that it is a multiple of.
    """
    powers_of_ten = 10.0 ** (np.floor(np.log10(width))[:, None] - np.arange(4))
    steps = (powers_of_ten[:, :, None] * [1, 2, 2.5, 5]).reshape(len(x), -1)
    multiples = x[:, None] / steps
    coarsest = np.where(np.abs(multiples - multiples.round()) < 1e-6, steps, 0).max(axis=1)
    return np.asarray(np.minimum(coarsest / 2 / width, most) + ROUNDED)
