"""Ask and tell: the one loop that every method, study and user goes through."""

import os
from collections import Counter
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core.box import MAX_EVALUATIONS, Array, Box
from geilm.core.method import Evidence, Found, Method, Surrogate, design_size
from geilm.core.sample import Sample
from geilm.core.threads import one_thread
from geilm.files.log import Evaluation, Log
from geilm.search import arguments, methods
from geilm.search.result import Result, check_names, summarise

_ROUNDED = 1e-3  # of the box: a told point this close to an asked one is that point


class Search:
    """A search for all local minima, for when you run the evaluations yourself.

        search = Search([(-5, 5), (-5, 5)])
        X = search.ask(4)
        search.tell(X, [f(x) for x in X])
        search.result()

    The arguments are those of `find_minima`.
    """

    def __init__(
        self,
        bounds: Any,
        method: str | Method = "adaptive",
        seed: int | None = 0,
        *,
        n_init: int | None = None,
        maximize: bool = False,
        evaluations: Any = None,
        log: str | os.PathLike[str] | None = None,
    ) -> None:
        self._box = box = Box.of(bounds)
        check_names(box.names)
        self._method = methods.get(method)
        self._only_fills = method == "lhs"
        self._seed = arguments.seed(seed)
        self._sign = -1.0 if maximize else 1.0
        n_init = design_size(box.dim) if n_init is None else n_init
        n_init = arguments.count("n_init", n_init, 2)
        # In the order of asking, so that the order in which a batch returns does not matter.
        self._rows: list[Evaluation] = []
        self._pending: list[int] = []
        self._fitted: tuple[Evidence, Surrogate | None] | None = None
        self._design = box.sample(
            n_init, Evidence(box, box.lower, box.lower, self._seed).rng("design", 0)
        )
        earlier = [] if evaluations is None else arguments.earlier(evaluations, box)
        self._log = None if log is None else Log(log, box.names)
        if self._log:
            self._resume(self._log)
        logged = Counter(map(_identity, self._rows))
        for row in earlier:
            logged[_identity(row)] -= 1
            if logged[_identity(row)] < 0:
                self._record([row])

    def ask(self, n: int = 1) -> Array:
        """n new points (n, p), spread out and away from those asked for but not yet told."""
        n = arguments.count("n", n, 1)
        self._check_room(n)
        first = len(self._rows)
        for x in self._unused_design(n):
            self._reserve(x, "design")
        with one_thread():
            while len(self._rows) < first + n:
                self._reserve(*self._propose())
        return self._points(range(first, first + n))

    def tell(self, X: Any, y: Any) -> None:
        """Record values y at points X, asked for or not. NaN or inf marks a failed evaluation."""
        self._record(arguments.evaluated(X, y, self._box, "told"))

    def result(self) -> Result:
        """The minima that the evaluations so far point to. Does not change the search."""
        return summarise(self._box, self._told(), self._found(), self._sign)

    def __repr__(self) -> str:
        told, pending = len(self._rows) - len(self._pending), len(self._pending)
        return f"<Search in {self._box.dim} dimensions: {told} evaluated, {pending} pending>"

    def _told(self) -> list[Evaluation]:
        told = self._rows.copy()
        for k in reversed(self._pending):
            del told[k]
        return told

    def _points(self, indices: Any) -> Array:
        return np.array([self._rows[k].x for k in indices]).reshape(-1, self._box.dim)

    def _reserve(self, x: Array, reason: str) -> None:
        self._pending.append(len(self._rows))
        self._rows.append(Evaluation(x, np.nan, reason))

    def _check_room(self, more: int) -> None:
        if len(self._rows) + more > MAX_EVALUATIONS:
            raise ValueError(f"a search is limited to {MAX_EVALUATIONS:,} evaluations")

    def _record(self, evaluations: list[Evaluation]) -> None:
        self._check_room(len(evaluations) - len(self._pending))
        waiting, stored = self._box.to_unit(self._points(self._pending)), []
        tickets = list(self._pending)
        for row in evaluations:
            distance = np.abs(waiting - self._box.to_unit(row.x)).max(axis=1)
            if distance.min(initial=1) <= _ROUNDED:
                waiting[nearest := np.argmin(distance)] = np.inf
                self._pending.remove(k := tickets[nearest])
                self._rows[k] = row = row._replace(reason=self._rows[k].reason)
            else:
                self._rows.append(row)
            stored.append(row)
        self._fitted = None
        if self._log:
            self._log.append(stored)

    def _resume(self, log: Log) -> None:
        rows = log.open()
        if outside := self._box.first_outside(np.reshape([r.x for r in rows], (-1, self._box.dim))):
            raise ValueError(f"{log.path}, evaluation {outside[0] + 1}: {outside[1]}")
        self._rows = rows
        self._check_room(0)

    def _unused_design(self, n: int) -> Array:
        """Up to n points of the initial design, as many as it takes to reach `n_init`."""
        n = min(n, len(self._design) - len(self._rows))
        if n <= 0 or not self._rows:
            return self._design[: max(n, 0)]
        known = self._box.to_unit(self._points(range(len(self._rows))))
        distance = cdist(known, self._box.to_unit(self._design), "chebyshev")
        if distance.min(axis=1).max() <= _ROUNDED:  # all from this design: carry on in order
            return np.delete(self._design, distance.argmin(axis=1), axis=0)[:n]
        return np.asarray(self._design[np.argsort(-distance.min(axis=0))[:n]])

    def _fit(self) -> tuple[Evidence, Surrogate | None]:
        """The evidence so far, and its surrogate unless there is nothing to learn from it."""
        if self._fitted is None:
            told = self._told()
            X = np.array([row.x for row in told]).reshape(-1, self._box.dim)
            y = self._sign * np.array([row.value for row in told])
            evidence = Evidence(self._box, X, np.where(np.isfinite(y), y, np.nan), self._seed)
            self._fitted = evidence, self._method.fit(evidence)
        return self._fitted

    def _propose(self) -> tuple[Array, str]:
        evidence, surrogate = self._fit()
        pending = self._points(self._pending)
        if surrogate and not self._only_fills:
            return surrogate.propose(pending)
        rng = evidence.rng("propose", len(self._rows))
        u = Sample(evidence).emptiest(self._box.to_unit(pending), rng)
        return self._box.from_unit(u), "fill"

    def _found(self) -> Found:
        with one_thread():
            surrogate = self._fit()[1]
            return surrogate.minima() if surrogate else Found(self._points([]), np.empty(0))


def _identity(row: Evaluation) -> tuple[bytes, str]:
    return row.x.tobytes(), repr(row.value)
