"""`Search`: ask and tell."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.files import given
from geilm_toolbox.files.log import opening
from geilm_toolbox.method import Method
from geilm_toolbox.result.result import Result
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.search.options import SearchOptions
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.space.space import Space


class Search:
    """A search for all local minima, for when you run the evaluations yourself.

        search = Search([(-5, 5), (-5, 5)])
        X = search.ask(4)
        search.tell(X, [f(x) for x in X])
        search.result()

    The arguments are those of `find_minima`. Threads may share one search.
    """

    def __init__(
        self,
        bounds: Any,
        method: str | Method[Observations] = "adaptive",
        seed: int | None = 0,
        *,
        n_init: int | None = None,
        maximize: bool = False,
        evaluations: Any = None,
        log: str | os.PathLike[str] | None = None,
        constraints: Any = (),
        resolution: float = RESOLUTION,
        noisy: bool | None = None,
        objective: str | None = None,
        limits: Mapping[str, tuple[float | None, float | None]] | None = None,
        threshold: float | None = None,
    ) -> None:
        space, options = Space(bounds, constraints), SearchOptions.among(locals())
        with opening(log, space) as file:
            self._loop = Loop(space, options, evaluations, file)

    def ask(self, n: int = 1) -> NDArray[Any]:
        """n new points (n, p), spread out and away from those asked for but not yet told.

        With a `Choice` they are objects. If all inputs have steps, fewer may be left; when none is,
        this raises a `RuntimeError`.
        """
        return np.asarray(self._loop.ask_or_raise(n))

    def cancel(self, X: Any) -> None:
        """These pending points will not be run. The search goes on as if it had not asked."""
        self._loop.ledger.cancel(given.points(X, self._loop.space))

    def tell(self, X: Any, y: Any) -> None:
        """Record values or outputs y at points X, asked for or not. NaN or inf marks a failure."""
        self._loop.tell(X, y)

    def result(self) -> Result:
        """The minima that the evaluations so far point to. Does not change the search."""
        return self._loop.result()

    def __repr__(self) -> str:
        dim = len(self._loop.space.names)
        told, pending = self._loop.ledger.told_and_pending()
        return f"<Search in {dim} dimensions: {len(told)} evaluated, {len(pending)} pending>"
