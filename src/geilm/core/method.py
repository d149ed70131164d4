"""What every method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from geilm.core.box import Array, Box, latin_hypercube
from geilm.core.region import WHOLE, Region

MOST_POINTS = 256  # beyond them a fit uses a subset, so that a step costs one factorisation
_GROWTH, _GROWTH_OF_MANY = 1.25, 2  # of the data, from one stage to the next
_LEAST_GROWTH = 6  # points


class Design(NamedTuple):
    """How a method begins."""

    size: Callable[[int], int]  # the default, by dimension
    draw: Callable[
        [int, Array, Array, np.random.Generator], Array
    ]  # that many, between two corners


def _hypercube_size(dim: int) -> int:
    return 4 * dim + 6


HYPERCUBE = Design(_hypercube_size, latin_hypercube)


def first_stage(dim: int) -> int:
    """Enough points to fit a range for each input, a nugget and a warp."""
    return 2 * dim + 4


def stages(count: int, dim: int) -> list[int]:
    """The numbers of points, up to `count`, at which what is costly to learn is learnt anew."""
    sizes = [min(count, first_stage(dim))]
    while (last := sizes[-1]) <= count:
        growth = _GROWTH if last < MOST_POINTS else _GROWTH_OF_MANY
        sizes.append(max(int(np.ceil(last * growth)), last + _LEAST_GROWTH))
    return sizes[:-1]


def random_stream(seed: int, purpose: str, count: int) -> np.random.Generator:
    """Random numbers that depend only on the seed, the purpose and the number of points.

    So looking at a result, or resuming from a log, does not change where a search goes.
    """
    return np.random.default_rng([seed, count, *purpose.encode()])


class Evidence(NamedTuple):
    """All that a method learns of a problem: the box, the points (n, p) and their values.

    Points outside the `region`, or even the box, inform a model but are no answer.
    """

    box: Box
    X: Array
    y: Array  # NaN where the evaluation failed
    seed: int
    region: Region = WHOLE

    def rng(self, purpose: str, count: int | None = None) -> np.random.Generator:
        return random_stream(self.seed, purpose, len(self.y) if count is None else count)


class Trust(NamedTuple):
    """How far to trust each of k minima."""

    x_sd: Array  # (k, p), the standard error of the location
    y_low: Array  # (k,), a 95 % interval for the value
    y_high: Array
    probability: Array  # (k,), that a true minimum lies within the tolerance


@dataclass
class Found:
    """The minima of a surrogate, best first, in the problem's units."""

    x: Array  # (k, p)
    y: Array  # (k,)
    trust: Trust | None = None
    diagnostics: dict[str, float | str] = field(default_factory=dict)

    def select(self, keep: NDArray[np.bool_]) -> "Found":
        trust = self.trust and Trust(*(column[keep] for column in self.trust))
        return Found(self.x[keep], self.y[keep], trust, self.diagnostics)


class Surrogate(Protocol):
    def propose(self, pending: Array) -> tuple[Array, str]:
        """The next point, away from the `pending` ones (m, p), and why it was chosen."""

    def minima(self) -> Found: ...


class Method(Protocol):
    @property
    def design(self) -> Design: ...

    def fit(self, evidence: Evidence) -> Surrogate | None:
        """None while the values say nothing: too few of them, or all the same."""
