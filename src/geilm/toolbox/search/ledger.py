"""The record of a search: which points were asked for, and what came back."""

import copy
import itertools
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, ROUNDED, Array
from geilm.toolbox.evaluation import Evaluation, Ticket, points_of
from geilm.toolbox.files.log import Log, without
from geilm.toolbox.search.scorer import Scorer
from geilm.toolbox.space.outputs import OutputError
from geilm.toolbox.space.space import Space

GIVE_UP_AFTER = 10  # failures, with no success
GAVE_UP = "gave up"  # the reason that the last of them is recorded with

_COARSEST = 0.1  # of the box: a point this far off can still be an asked one in round numbers
_ROUND_STEPS = np.array([1, 2, 2.5, 5])  # times a power of ten


class Ledger:
    """Evaluations in the order of asking, so the order in which a batch returns does not matter.

    With a `log` it starts from the rows in that file, and adds each new one to it at once. A value
    that the log cannot take stays here all the same. Any thread may call any method.
    """

    def __init__(self, space: Space, scorer: Scorer, log: Log | None = None) -> None:
        self.scorer = scorer
        self._space, self._log, self._turn = space, log, threading.RLock()
        self._tickets: list[Ticket] = []
        self._unacknowledged: list[Evaluation] = []  # recorded by a call that then raised
        self.catch_up()
        self.check_room(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_turn": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _turn=threading.RLock())

    def __len__(self) -> int:
        """Told and pending points together."""
        return len(self._tickets)

    def told(self) -> list[Evaluation]:
        return [ticket.evaluation for ticket in self._tickets if not ticket.is_pending]

    def told_and_pending(self) -> tuple[list[Evaluation], Array]:
        """Both at one moment."""
        with self._turn:
            return self.told(), self.stacked(ticket.evaluation for ticket in self._pending())

    def points(self) -> Array:
        """Told and pending points (n, p)."""
        return self.stacked(ticket.evaluation for ticket in self._tickets)

    def has_value(self) -> bool:
        return any(np.isfinite(ticket.evaluation.value) for ticket in self._tickets)

    def check_room(self, more: int) -> None:
        if len(self) + more > MAX_EVALUATIONS:
            raise ValueError(f"a search is limited to {MAX_EVALUATIONS:,} evaluations")

    def catch_up(self) -> None:
        """Take in the log's rows that are new to us, such as those of an earlier call."""
        with self._turn:
            self._tickets += (
                [Ticket(self.scorer.stored(row)) for row in self._log.news()] if self._log else []
            )

    def reserve(self, x: Array, reason: str) -> Ticket:
        with self._turn:
            self._tickets.append(ticket := Ticket(Evaluation(x, np.nan, reason), is_pending=True))
        return ticket

    def settle(self, ticket: Ticket, row: Evaluation) -> None:
        """Record the evaluation of a reserved point. A second call only retries the log."""
        with self._turn:
            new = [row] if ticket.is_pending else []
            if new:
                ticket.evaluation, ticket.is_pending = row, False
            if self._log:
                self._log.append(new)

    def record(self, evaluations: list[Evaluation]) -> None:
        """Each settles the pending point that it is, and takes its reason; or else is new.

        If the log raises, the caller may tell the same evaluations again, or not: they count once.
        """
        with self._turn:
            new, stored = without(evaluations, self._unacknowledged), []
            self.check_room(len(new) - len(self._pending()))
            for row, ticket in zip(new, self._matches(self.stacked(new)), strict=True):
                ticket = ticket or self.reserve(row.x, row.reason)
                ticket.evaluation, ticket.is_pending = (
                    row._replace(reason=ticket.evaluation.reason),
                    False,
                )
                stored.append(ticket.evaluation)
            self._unacknowledged += new
            if self._log:
                self._log.append(stored)
            self._unacknowledged = without(self._unacknowledged, evaluations)

    def record_new(self, evaluations: list[Evaluation]) -> None:
        """All, or none if the outputs of one do not fit."""
        with self._turn:
            scorer = copy.copy(self.scorer)
            scored = [scorer.new(row) for row in evaluations]
            self.scorer = scorer
            self.record(scored)

    def scored(self, row: Evaluation, fault: str) -> tuple[Evaluation, OutputError | None]:
        """The row to record whatever its outputs are, and what is wrong with them."""
        with self._turn:
            try:
                if fault:
                    raise OutputError(fault)
                return self.scorer.new(row), None
            except OutputError as error:
                return self.scorer.faulty(row, error), error

    def record_earlier(self, evaluations: list[Evaluation]) -> None:
        """Record those that the log does not hold from a previous call."""
        self.record(without(map(self.scorer.stored, evaluations), self.told()))

    def cancel(self, X: Array) -> None:
        """Forget these pending points: all of them, or none if one is not pending."""
        with self._turn:
            tickets = self._matches(X)
            if None in tickets:
                x = self._space.labelled(X[k := tickets.index(None)])
                raise ValueError(f"point {k + 1}, {x}, is not pending; nothing was cancelled")
            self.forget(filter(None, tickets))

    def forget(self, tickets: Iterable[Ticket]) -> None:
        with self._turn:
            gone = set(tickets)
            self._tickets = [ticket for ticket in self._tickets if ticket not in gone]

    def forget_failed_starts(self, budget: int) -> None:
        """Drop the failures after which a search gave up.

        They say nothing about the function once that has been mended. The log keeps them.
        """

        def is_own_failure(ticket: Ticket) -> bool:
            row = ticket.evaluation
            return row.reason not in ("earlier", "told") and not np.isfinite(row.value)

        ends = [
            k for k, ticket in enumerate(self._tickets, 1) if ticket.evaluation.reason == GAVE_UP
        ]
        self.forget(filter(is_own_failure, self._tickets[: max(ends, default=0)]))
        # Older logs do not mark the place, so there it follows from the count.
        first = list(itertools.takewhile(is_own_failure, self._tickets))
        is_all = len(first) == len(self) >= budget
        self.forget(first if is_all else first[: len(first) - len(first) % GIVE_UP_AFTER])

    def _pending(self) -> list[Ticket]:
        return [ticket for ticket in self._tickets if ticket.is_pending]

    def _matches(self, X: Array) -> list[Ticket | None]:
        """For each point, the pending one that it is, if any; none twice."""
        pending, matches = self._pending(), list[Ticket | None]()
        waiting, taken = (
            self.stacked(t.evaluation for t in pending),
            np.zeros(len(pending), dtype=bool),
        )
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
        """Infinite to those that x is not, even when rounded."""
        offsets = self._space.offsets(waiting, x)
        distance = offsets.max(axis=1)
        if len(waiting) > 1 or distance.min() > ROUNDED:
            reach = _rounding(x[self._space.free], self._space.widths_at(x))
            distance[(offsets > reach).any(axis=1)] = np.inf
        return np.asarray(distance)

    def stacked(self, rows: Iterable[Evaluation]) -> Array:
        return points_of(rows, len(self._space.names))


def _rounding(x: Array, width: Array) -> Array:
    """How far, as shares of the box, each coordinate can have moved in being rounded to this."""
    powers = 10.0 ** (np.floor(np.log10(width))[:, None] - np.arange(4))
    steps = (powers[:, :, None] * _ROUND_STEPS).reshape(len(x), -1)
    multiples = x[:, None] / steps
    coarsest = np.where(np.abs(multiples - multiples.round()) < 1e-6, steps, 0).max(axis=1)
    return np.asarray(np.minimum(coarsest / 2 / width, _COARSEST) + ROUNDED)
