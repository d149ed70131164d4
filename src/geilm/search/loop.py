"""The one loop that every method, study and user goes through: design, fit, propose."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from geilm.checks.answer import Answer
from geilm.checks.method import CheckedSurrogate
from geilm.core.box import Array, Box
from geilm.core.method import Evidence, Found, Method, Surrogate, design_size, random_stream
from geilm.core.sample import Sample
from geilm.core.threads import one_thread
from geilm.files.log import Log
from geilm.search import arguments, methods
from geilm.search.ledger import ROUNDED, Ledger
from geilm.search.result import Result, check_names, summarise


class Loop:
    """What `Search`, `find_minima`, the commands and studies drive. Values go to its `ledger`."""

    def __init__(
        self,
        bounds: Any,
        method: str | Method,
        seed: int | None,
        n_init: int | None = None,
        maximize: bool = False,
        evaluations: Any = None,
        log: str | os.PathLike[str] | None = None,
    ) -> None:
        self.box = box = Box.of(bounds)
        check_names(box.names)
        self._method, self._only_fills = methods.get(method), method == "lhs"
        self._seed, self._sign = arguments.seed(seed), -1.0 if maximize else 1.0
        n_init = arguments.count("n_init", design_size(box.dim) if n_init is None else n_init, 2)
        self._design = box.sample(n_init, random_stream(self._seed, "design", 0))
        self._fitted: tuple[Evidence, Surrogate | None] | None = None
        earlier = [] if evaluations is None else arguments.earlier(evaluations, box)
        self.ledger = Ledger(box, None if log is None else Log(log, box.names))
        self.ledger.record_earlier(earlier)

    def ask(self, n: int) -> Array:
        """n new points (n, p), which are pending until they are told."""
        n, first = arguments.count("n", n, 1), len(self.ledger)
        self.ledger.check_room(n)
        for x in self._unused_design(n):
            self.ledger.reserve(x, "design")
        with one_thread():
            while len(self.ledger) < first + n:
                self.ledger.reserve(*self._propose())
        return self.ledger.points(first)

    def tell(self, X: Any, y: Any) -> None:
        self.ledger.record(arguments.evaluated(X, y, self.box, "told"))

    def found(self) -> Found:
        with one_thread():
            surrogate = self._fit()[1]
            return surrogate.minima() if surrogate else Found(self._design[:0], np.empty(0))

    def result(self, names: Sequence[str] = ()) -> Result:
        """`names` are what the message calls the inputs, if not as the box does."""
        with one_thread():
            evidence, surrogate = self._fit()
            if isinstance(surrogate, CheckedSurrogate):
                answer = surrogate.answer()
            else:
                answer = Answer(evidence, self.found(), ~Sample(evidence).bad)
        return summarise(answer, self.ledger.told(), self._sign, names or self.box.names)

    def _unused_design(self, n: int) -> Array:
        """Up to n points of the initial design, as many as it takes to reach its size."""
        n = min(n, len(self._design) - len(self.ledger))
        if n <= 0 or not len(self.ledger):
            return self._design[: max(n, 0)]
        known, design = self.box.to_unit(self.ledger.points()), self.box.to_unit(self._design)
        distance = cdist(known, design, "chebyshev")
        if distance.min(axis=1).max() <= ROUNDED:  # all from this design: carry on in order
            return np.delete(self._design, distance.argmin(axis=1), axis=0)[:n]
        return np.asarray(self._design[np.argsort(-distance.min(axis=0))[:n]])

    def _fit(self) -> tuple[Evidence, Surrogate | None]:
        """The evidence so far, and its surrogate unless there is nothing to learn from it."""
        told = self.ledger.told()
        if self._fitted is None or len(self._fitted[0].y) != len(told):
            X = np.array([row.x for row in told]).reshape(-1, self.box.dim)
            y = self._sign * np.array([row.value for row in told])
            evidence = Evidence(self.box, X, np.where(np.isfinite(y), y, np.nan), self._seed)
            self._fitted = evidence, self._method.fit(evidence)
        return self._fitted

    def _propose(self) -> tuple[Array, str]:
        (evidence, surrogate), pending = self._fit(), self.ledger.pending()
        if surrogate and not self._only_fills:
            return surrogate.propose(pending)
        rng = evidence.rng("propose", len(self.ledger))
        u = Sample(evidence).emptiest(self.box.to_unit(pending), rng)
        return self.box.from_unit(u), "fill"
