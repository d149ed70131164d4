"""What every method takes and gives."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from geilm.core.box import Array, default_design_size, latin_hypercube
from geilm.core.minima import Minima

_Data = TypeVar("_Data", contravariant=True)  # the `Observations` of space/, a floor above

MOST_POINTS = 256  # beyond them a fit uses a subset, so that a step costs one factorisation
GROWTH, _GROWTH_OF_MANY = 1.25, 2  # of the data, from one stage to the next
_LEAST_GROWTH = 6  # points


class Design(NamedTuple):
    """How a method begins."""

    size: Callable[[int], int]  # the default, by dimension
    draw: Callable[
        [int, Array, Array, np.random.Generator], Array
    ]  # that many, between two corners


HYPERCUBE = Design(default_design_size, latin_hypercube)


def first_stage(dim: int) -> int:
    """Enough points to fit a range for each input, a nugget and a warp."""
    return 2 * dim + 4


def stages(count: int, dim: int) -> list[int]:
    """The numbers of points, up to `count`, at which what is costly to learn is learnt anew."""
    sizes = [min(count, first_stage(dim))]
    while (last := sizes[-1]) <= count:
        growth = GROWTH if last < MOST_POINTS else _GROWTH_OF_MANY
        sizes.append(max(int(np.ceil(last * growth)), last + _LEAST_GROWTH))
    return sizes[:-1]


class Surrogate(Protocol):
    """Points are in the units of the method's box."""

    def propose(self, pending: Array) -> tuple[Array, str]:
        """The next point, away from the `pending` ones (m, p), and why it was chosen."""

    def minima(self) -> Minima: ...


class Method(Protocol[_Data]):
    @property
    def design(self) -> Design: ...

    def fit(self, data: _Data) -> Surrogate | None:
        """None while the values say nothing: too few of them, or all the same."""
