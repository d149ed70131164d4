"""What a method in a study is given, and what it gives back."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from geilm.core.box import Array, Box
from geilm.core.minima import Minima


class Job(NamedTuple):
    """All that a search in a study is told of its problem."""

    f: Callable[[Array], Array]  # from points (m, p) to values
    box: Box
    seed: int
    periodic: bool = False  # all inputs are angles


# A whole method. It yields its minima at each of some rising budgets.
Optimiser = Callable[[Job, Sequence[int]], Iterator[Minima]]
