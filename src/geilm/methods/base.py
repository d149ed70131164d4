"""What every method takes and gives."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from geilm.box import Array, Box


class Evidence(NamedTuple):
    """All that a method learns of a problem: the box, the points (n, p) and their values."""

    box: Box
    X: Array
    y: Array  # NaN where the evaluation failed
    seed: int

    def rng(self, purpose: str, count: int | None = None) -> np.random.Generator:
        """Random numbers that depend only on the seed, the purpose and the number of points.

        So looking at a result, or resuming from a log, does not change where a search goes.
        """
        count = len(self.y) if count is None else count
        return np.random.default_rng([self.seed, count, *purpose.encode()])


@dataclass
class Found:
    """The minima of a surrogate, best first, in the problem's units."""

    x: Array  # (k, p)
    y: Array  # (k,)
    diagnostics: dict[str, float] = field(default_factory=dict)


class Surrogate(Protocol):
    def propose(self, pending: Array) -> tuple[Array, str]:
        """The next point, away from the `pending` ones (m, p), and why it was chosen."""

    def minima(self) -> Found: ...


class Method(Protocol):
    def fit(self, evidence: Evidence) -> Surrogate: ...
