"""`Search`: ask and tell."""

import os
from typing import Any

from geilm.core.box import Array
from geilm.core.method import Method
from geilm.search.loop import Loop
from geilm.search.result import Result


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
        self._loop = Loop(bounds, method, seed, n_init, maximize, evaluations, log)

    def ask(self, n: int = 1) -> Array:
        """n new points (n, p), spread out and away from those asked for but not yet told."""
        return self._loop.ask(n)

    def tell(self, X: Any, y: Any) -> None:
        """Record values y at points X, asked for or not. NaN or inf marks a failed evaluation."""
        self._loop.tell(X, y)

    def result(self) -> Result:
        """The minima that the evaluations so far point to. Does not change the search."""
        return self._loop.result()

    def __repr__(self) -> str:
        dim, ledger = self._loop.box.dim, self._loop.ledger
        told, pending = len(ledger.told()), len(ledger.pending())
        return f"<Search in {dim} dimensions: {told} evaluated, {pending} pending>"
