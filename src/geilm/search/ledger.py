"""The record of a search: which points were asked for, and what came back."""

import itertools
from collections import Counter
from collections.abc import Iterable

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, Array, Box
from geilm.files.log import Evaluation, Log

ROUNDED = 1e-3  # of the box: a told point this close to an asked one is that point
_COARSEST = 0.1  # of the box: so is one up to this far, if it is the asked one in round numbers
_ROUND_STEPS = np.array([1, 2, 2.5, 5])  # times a power of ten


class Ledger:
    """Evaluations in the order of asking, so the order in which a batch returns does not matter.

    With a `log` it starts from the rows in that file, and adds each new one to it at once.
    """

    def __init__(self, box: Box, log: Log | None = None) -> None:
        self._box, self._log = box, log
        self._rows: list[Evaluation] = log.open() if log else []
        self._pending: list[int] = []
        if log and (outside := box.first_outside(self.points())):
            raise ValueError(f"{log.path}, evaluation {outside[0] + 1}: {outside[1]}")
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
        return self._stacked(self._rows[first:])

    def pending(self) -> Array:
        return self._stacked(self._rows[k] for k in self._pending)

    def check_room(self, more: int) -> None:
        if len(self._rows) + more > MAX_EVALUATIONS:
            raise ValueError(f"a search is limited to {MAX_EVALUATIONS:,} evaluations")

    def reserve(self, x: Array, reason: str) -> None:
        self._pending.append(len(self._rows))
        self._rows.append(Evaluation(x, np.nan, reason))

    def record(self, evaluations: list[Evaluation]) -> None:
        """Each settles the pending point that it is, and takes its reason; or else is new."""
        self.check_room(len(evaluations) - len(self._pending))
        waiting, tickets, stored = self._box.to_unit(self.pending()), list(self._pending), []
        for row in evaluations:
            offsets = np.abs(waiting - self._box.to_unit(row.x))
            distance = offsets.max(axis=1)
            if len(waiting) and distance.min() > ROUNDED:
                distance[(offsets > _rounding(row.x, self._box)).any(axis=1)] = np.inf
            if distance.min(initial=np.inf) < np.inf:
                nearest = np.argmin(distance)
                waiting[nearest], ticket = np.inf, tickets[nearest]
                self._pending.remove(ticket)
                self._rows[ticket] = row = row._replace(reason=self._rows[ticket].reason)
            else:
                self._rows.append(row)
            stored.append(row)
        if self._log and stored:
            self._log.append(stored)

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

    def _stacked(self, rows: Iterable[Evaluation]) -> Array:
        return np.array([row.x for row in rows]).reshape(-1, self._box.dim)


def _rounding(x: Array, box: Box) -> Array:
    """How far, as shares of the box, each coordinate can have moved in being rounded to this."""
    powers = 10.0 ** (np.floor(np.log10(box.width))[:, None] - np.arange(4))
    steps = (powers[:, :, None] * _ROUND_STEPS).reshape(box.dim, -1)
    multiples = x[:, None] / steps
    coarsest = np.where(np.abs(multiples - multiples.round()) < 1e-6, steps, 0).max(axis=1)
    return np.asarray(np.minimum(coarsest / 2 / box.width, _COARSEST) + ROUNDED)


def _identity(row: Evaluation) -> tuple[bytes, str]:
    return row.x.tobytes(), repr(row.value)
