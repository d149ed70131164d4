"""`Observations`: the one table of evaluations that a method is given.

Real simulators fail, return penalties, repeat points and have plateaus. The paper's protocol
reads only `X` and `values`. Every other method works on `U` and `y`, in the unit cube.
"""

import enum
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geilm.core import descents
from geilm.core.box import ROUNDED, Array, Box, Indices, Mask
from geilm.core.defaults import RESOLUTION
from geilm.core.streams import random_stream
from geilm.toolbox.cube import Cube
from geilm.toolbox.space.feasible import WHOLE, FeasibleSet
from geilm.toolbox.space.outputs import Outputs
from geilm.toolbox.space.penalties import unusable

# Distances are shares of the box.
SAME_POINT = 1e-4  # closer points would make a covariance singular
_DISTINCT = 0.01  # equal values at points nearer than this are no sign of a plateau
_ROUNDING, _TIE = 1e-14, 1e-12  # of the values' size and of their range
_MANY_TIES = 3  # values that each recur: a sign of symmetry or rounding, not of plateaus


class Status(enum.IntEnum):
    USABLE, FAILED, PENALTY, OUTLIER = range(4)


class Points(NamedTuple):
    """Some points and their values, each of which stands for one or more of a longer list."""

    U: Array
    y: Array
    source: Indices  # for each of the longer list, its number here


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a method learns of a problem.

    Rows outside the `feasible` set, or even the box, inform a model but are no answer.
    """

    box: Box
    X: Array  # (n, p), in the box's units
    values: Array  # (n,), lower is better; NaN where the evaluation failed
    rows: Indices  # (n,), each one's number in the search's record
    seed: int
    feasible: FeasibleSet = WHOLE
    resolution: float = RESOLUTION  # of the box, to which minima are located and told apart
    noisy: bool | None = None  # None: as the data suggest
    outputs: Outputs | None = None  # a row for each of X
    threshold: float = np.inf  # only lower minima matter

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dim(self) -> int:
        return self.box.dim

    @property
    def cube(self) -> Cube:
        return self.feasible.cube

    def rng(self, purpose: str, count: int | None = None) -> np.random.Generator:
        return random_stream(self.seed, purpose, len(self) if count is None else count)

    @property
    def reach(self) -> float:
        """An evaluation this near a minimum was made at it."""
        return max(self.resolution / 2, 3 * SAME_POINT)

    @cached_property
    def is_exhausted(self) -> bool:
        """Whether every input has steps, and every feasible point was tried."""
        listed = self.feasible.listed(self.dim)
        if listed is None or len(listed) > len(self):
            return False
        return bool((self.cube.tree(self.tried).query(listed)[0] <= SAME_POINT).all())

    def subset(self, rows: Mask) -> "Observations":
        outputs = self.outputs and self.outputs._replace(table=self.outputs.table[rows])
        X, values = self.X[rows], self.values[rows]
        return replace(self, X=X, values=values, rows=self.rows[rows], outputs=outputs)

    # One entry for each row

    @cached_property
    def tried(self) -> Array:
        """X in the unit cube."""
        U = self.box.to_unit(self.X)
        return np.where(np.abs(U - 0.5) <= 0.5 + ROUNDED, np.clip(U, 0, 1), U)

    @cached_property
    def status(self) -> NDArray[np.int_]:
        """Never `OUTLIER`, as that takes a model to tell."""
        causes = [~np.isfinite(self.values), unusable(self.tried, self.values)]
        return np.select(causes, [Status.FAILED, Status.PENALTY], Status.USABLE)

    @cached_property
    def usable(self) -> Mask:
        return np.asarray(self.status == Status.USABLE)

    @cached_property
    def keeps_limits(self) -> Mask:
        if not self.outputs:
            return np.ones(len(self), dtype=bool)
        return self.outputs.objective.keeps_limits(self.outputs.table)

    @cached_property
    def inside(self) -> Mask:
        """The rows that could be an answer."""
        return self.feasible.contains(self.tried) & self.keeps_limits

    @cached_property
    def failed(self) -> Array:
        """The points of the rows that are not usable."""
        return self.tried[~self.usable]

    # The points of a model

    @cached_property
    def _averaged(self) -> Points:
        U, y = self.tried[self.usable], self.values[self.usable]
        return Points(U, y, np.arange(len(y))) if self.noisy else _averaged(U, y, self.cube)

    @property
    def U(self) -> Array:
        """The usable points. Those closer than `SAME_POINT` are one, unless `noisy`."""
        return self._averaged.U

    @property
    def y(self) -> Array:
        """The mean value at each of U."""
        return self._averaged.y

    @cached_property
    def Y(self) -> Array:
        """The mean of each output at each of U."""
        assert self.outputs
        sums = np.zeros((len(self.y), self.outputs.table.shape[1]))
        np.add.at(sums, self._averaged.source, self.outputs.table[self.usable])
        return sums / self.runs[:, None]

    @property
    def runs(self) -> Indices:
        """How many rows stand behind each of U."""
        return np.bincount(self._averaged.source)

    @property
    def scatter(self) -> Array:
        """How far each usable value lies from the mean at its point."""
        return self.values[self.usable] - self.y[self._averaged.source]

    @cached_property
    def unaveraged(self) -> "Observations":
        """The same table, in which each usable row is a point."""
        return replace(self, noisy=True)

    @property
    def is_informative(self) -> bool:
        """Whether there are three usable points, and their values differ beyond rounding."""
        return len(self.y) >= 3 and np.ptp(self.y) > _ROUNDING * np.abs(self.y).max()

    @cached_property
    def plateau(self) -> Mask:
        """The points that share their value with two distinct others, one of them a neighbour.

        Where many values recur, as on a grid, all of its neighbours must share it.
        """
        rising, tie = np.sort(self.y), _TIE * np.ptp(self.y)
        if not (rising[2:] - rising[:-2] <= tie).any():
            return np.zeros(len(self.y), dtype=bool)
        distance = self.cube.distances(self.U, self.U)
        distance[distance <= _DISTINCT] = np.inf
        equal = (np.abs(self.y[:, None] - self.y) <= tie) & np.isfinite(distance)
        neighbours = np.argsort(distance, axis=1)[:, : 2 * self.dim]
        like_neighbours = np.take_along_axis(equal, neighbours, axis=1)
        recurring = np.sort(self.y[equal.any(axis=1)])
        enough = np.all if 1 + (np.diff(recurring) > tie).sum() >= _MANY_TIES else np.any
        return np.asarray(enough(like_neighbours, axis=1) & (equal.sum(axis=1) >= 2))


def _averaged(U: Array, y: Array, cube: Cube) -> Points:
    """Points closer than `SAME_POINT` become one, with their mean value, in the same order."""
    if len(U) < 2 or not cube.tree(U).pairs(SAME_POINT).size:
        return Points(U, y, np.arange(len(y)))
    _, first, label = np.unique(descents.clusters(cube.embed(U), SAME_POINT), True, True)
    unwrapped = U - np.rint(U - U[first[label]])  # on the first one's side of a seam
    means = np.zeros((len(first), U.shape[1] + 1))
    np.add.at(means, label, np.c_[unwrapped, y] / np.bincount(label)[label, None])
    order = np.argsort(first)
    places = cube.wrap(means[order, :-1].copy())
    return Points(places, means[order, -1].copy(), np.argsort(order)[label])
