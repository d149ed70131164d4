"""The record of a search: which points were asked for, and what came back."""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, ROUNDED, Array
from geilm.files.log import Evaluation, Log
from geilm.search.space import Space

_COARSEST = 0.1  # of the box: a point this far off can still be an asked one in round numbers
_ROUND_STEPS = np.array([1, 2, 2.5, 5])  # times a power of ten


class Ledger:
    """Evaluations in the order of asking, so the order in which a batch returns does not matter.

    With a `log` it starts from the rows in that file, and adds each new one to it at once.
    """

    def __init__(self, space: Space, log: Log | None = None) -> None:
        self._space, self._log = space, log
        self._rows: list[Evaluation] = log.open() if log else []
        self._pending: list[int] = []
        self.check_room(0)

    def __len__(self) -> int:
        """Told and pending points together."""
        return len(self._rows)

    def told(self) -> list[Evaluation]:
        told = self._rows.copy()
        for k in reversed(self._pending):
            del told[k]
        return told

    def points(self, first: int = 0) -> Array:
        """Told and pending points (n, p), from number `first` on."""
        return self.stacked(self._rows[first:])

    def pending(self) -> Array:
        return self.stacked(self._rows[k] for k in self._pending)

    def check_room(self, more: int) -> None:
        if len(self._rows) + more > MAX_EVALUATIONS:
            raise ValueError(f"a search is limited to {MAX_EVALUATIONS:,} evaluations")

    def reserve(self, x: Array, reason: str) -> None:
        self._pending.append(len(self._rows))
        self._rows.append(Evaluation(x, np.nan, reason))

    def record(self, evaluations: list[Evaluation]) -> None:
        """Each settles the pending point that it is, and takes its reason; or else is new."""
        self.check_room(len(evaluations) - len(self._pending))
        tickets, stored = self._tickets(self.stacked(evaluations)), []
        for row, ticket in zip(evaluations, tickets, strict=True):
            if ticket is None:
                self._rows.append(row)
            else:
                self._pending.remove(ticket)
                self._rows[ticket] = row = row._replace(reason=self._rows[ticket].reason)
            stored.append(row)
        if self._log and stored:
            self._log.append(stored)

    def cancel(self, X: Array) -> None:
        """Forget these pending points: all of them, or none if one is not pending."""
        tickets = self._tickets(X)
        if None in tickets:
            k = tickets.index(None)
            raise ValueError(f"point {k + 1}, {X[k]}, is not pending; nothing was cancelled")
        kept = [k for k in range(len(self._rows)) if k not in tickets]
        self._pending = [new for new, old in enumerate(kept) if old in self._pending]
        self._rows = [self._rows[k] for k in kept]

    def record_earlier(self, evaluations: list[Evaluation]) -> None:
        """Record those that the log does not hold from a previous call."""
        logged, new = Counter(map(_identity, self._rows)), []
        for row in evaluations:
            logged[_identity(row)] -= 1
            if logged[_identity(row)] < 0:
                new.append(row)
        self.record(new)

    def forget_failed_starts(self, batch: int) -> None:
        """Drop each whole `batch` of failures at the start, after which a search gave up.

        They say nothing about the function once that has been mended. The log keeps them.
        """
        own_failures = (
            row.reason not in ("earlier", "told") and not np.isfinite(row.value)
            for row in self._rows
        )
        count = sum(itertools.takewhile(bool, own_failures))
        del self._rows[: count - count % batch]

    def _tickets(self, X: Array) -> list[int | None]:
        """For each point, the number of the pending row that it is, if any; none twice."""
        waiting, tickets = self.pending(), list[int | None]()
        taken = np.zeros(len(waiting), dtype=bool)
        for x, is_inside in zip(X, self._space.in_bounds(X), strict=True):
            distance = self._distances(waiting, x) if is_inside and not taken.all() else np.inf
            distance = np.where(taken, np.inf, distance)
            if np.isfinite(distance).any():
                taken[np.argmin(distance)] = True
                tickets.append(self._pending[np.argmin(distance)])
            else:
                tickets.append(None)
        return tickets

    def _distances(self, waiting: Array, x: Array) -> Array:
        """Infinite to those that x is not, even when rounded."""
        offsets = self._space.offsets(waiting, x)
        distance = offsets.max(axis=1)
        if len(waiting) > 1 or distance.min() > ROUNDED:
            reach = _rounding(x[self._space.free], self._space.widths_at(x))
            distance[(offsets > reach).any(axis=1)] = np.inf
        return np.asarray(distance)

    def stacked(self, rows: Iterable[Evaluation]) -> Array:
        return np.array([row.x for row in rows]).reshape(-1, len(self._space.names))


def _rounding(x: Array, width: Array) -> Array:
    """How far, as shares of the box, each coordinate can have moved in being rounded to this."""
    powers = 10.0 ** (np.floor(np.log10(width))[:, None] - np.arange(4))
    steps = (powers[:, :, None] * _ROUND_STEPS).reshape(len(x), -1)
    multiples = x[:, None] / steps
    coarsest = np.where(np.abs(multiples - multiples.round()) < 1e-6, steps, 0).max(axis=1)
    return np.asarray(np.minimum(coarsest / 2 / width, _COARSEST) + ROUNDED)


def _identity(row: Evaluation) -> tuple[bytes, str]:
    return row.x.tobytes(), repr(row.value)
