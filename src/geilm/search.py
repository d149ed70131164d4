"""Ask and tell: the one loop that every method, study and user goes through."""

from typing import Any

import numpy as np

from geilm.box import Array, Box
from geilm.methods.base import Evidence, Method, Surrogate


class Search:
    def __init__(self, bounds: Any, method: Method, seed: int = 0, *, n_init: int) -> None:
        self._box, self._method, self._seed = Box.of(bounds), method, seed
        self._X, self._y = np.empty((0, self._box.dim)), np.empty(0)
        self._design = self._box.sample(n_init, self._evidence().rng("design"))
        self._fitted: Surrogate | None = None

    def ask(self, n: int = 1) -> Array:
        if len(self._y) < len(self._design):
            return self._design[len(self._y) :][:n]
        return self._surrogate().propose(self._X[:0])[0][None]

    def tell(self, X: Array, y: Array) -> None:
        self._X, self._y = np.vstack([self._X, X]), np.append(self._y, y)
        self._fitted = None

    def _evidence(self) -> Evidence:
        return Evidence(self._box, self._X, self._y, self._seed)

    def _surrogate(self) -> Surrogate:
        self._fitted = self._fitted or self._method.fit(self._evidence())
        return self._fitted
