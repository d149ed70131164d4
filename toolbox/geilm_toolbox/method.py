"""What every method takes and gives."""

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from geilm.core.box import Array, default_design_size, latin_hypercube
from geilm.core.minima import Minima
from geilm_toolbox.tuning import MAX_FIT_POINTS, STAGE_GROWTH

_Data = TypeVar("_Data", contravariant=True)  # the `Observations` of space/, which imports this

Sampler = Callable[[int, Array, Array, np.random.Generator], Array]  # a count and two corners
Step = tuple[Array | None, str]  # a point if there is one, and the reason for it
NO_STEP: Step = None, ""


class Design(NamedTuple):
    """A method's initial design."""

    size: Callable[[int], int]  # the default, by dimension
    draw: Sampler


HYPERCUBE = Design(default_design_size, latin_hypercube)


def first_stage(dim: int) -> int:
    """Enough points to fit a range for each input, a nugget and a warp."""
    return 2 * dim + 4


def stages(count: int, dim: int, most_used: int = MAX_FIT_POINTS, min_growth: int = 6) -> list[int]:
    """The numbers of points, up to `count`, at which the kernels are fitted again.

    They lie further apart once a fit no longer uses all points.
    """
    sizes = [min(count, first_stage(dim))]
    while (last := sizes[-1]) <= count:
        factor = STAGE_GROWTH if last < most_used else 2
        sizes.append(max(int(np.ceil(last * factor)), last + min_growth))
    return sizes[:-1]


class Surrogate(Protocol):
    """Points are in the units of the method's box."""

    def propose(self, pending: Array) -> Step:
        """The next point, away from the `pending` ones (m, p), and why it was chosen."""

    def minima(self) -> Minima: ...


class Method(Protocol[_Data]):
    @property
    def design(self) -> Design: ...

    def fit(self, data: _Data) -> Surrogate | None:
        """None if the values are too few for a model, or all the same."""
