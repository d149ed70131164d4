"""What a peer takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from geilm.core.box import Array, Box
from geilm.core.minima import Minima
from geilm.space.inputs import Input
from geilm.space.space import Space


class Job(NamedTuple):
    """All that a search in a study is told of its problem."""

    f: Callable[[Array], Array]  # from points (m, p) to values
    box: Box
    seed: int
    periodic: bool = False  # all inputs are angles

    def space(self) -> Space:
        sides = zip(self.box.names, self.box.lower, self.box.upper, strict=True)
        return Space({name: Input(low, high, periodic=self.periodic) for name, low, high in sides})


Peer = Callable[[Job, Sequence[int]], Iterator[Minima]]  # its minima at each of some rising budgets
