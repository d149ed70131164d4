"""`Observations`: the one table of evaluations that a method is given.

Real simulators fail, return penalties, repeat points and have plateaus. A model is fitted to
`U` and `y`: the usable evaluations in the unit cube, with the replicates at each point averaged.
"""

import enum
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geilm.core import descents
from geilm.core.box import ROUNDED, Array, Box, Indices, Mask
from geilm.core.streams import random_stream
from geilm_toolbox.cube import Cube, Tree
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.space.feasible import WHOLE_CUBE, FeasibleSet
from geilm_toolbox.space.outputs import Outputs
from geilm_toolbox.space.penalties import unusable

SAME_POINT = 1e-4  # of the box: closer points would make a kernel's matrix singular


class Status(enum.IntEnum):
    USABLE = 0
    FAILED = 1
    PENALTY = 2
    OUTLIER = 3


class _Averaged(NamedTuple):
    """Distinct points, each with the mean value of the evaluations there."""

    U: Array
    y: Array
    point_of: Indices  # for each evaluation


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a method learns of a problem.

    Evaluations outside the `feasible` set, or even the box, inform a model but are no answer.
    """

    box: Box
    X: Array  # (n, p), in the box's units
    values: Array  # (n,), lower is better; NaN where the evaluation failed
    numbers: Indices  # (n,), each one's number in the search's record
    seed: int
    feasible: FeasibleSet = WHOLE_CUBE
    resolution: float = RESOLUTION  # of the box, to which minima are located and told apart
    noisy: bool | None = None  # None: as the data suggest
    outputs: Outputs | None = None  # at each of X
    threshold: float = np.inf  # only lower minima matter

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dim(self) -> int:
        return self.box.dim

    @property
    def is_on_a_line(self) -> bool:
        """Whether there is a single input, apart from categories."""
        return self.dim - len(self.cube.choices) == 1

    @property
    def cube(self) -> Cube:
        return self.feasible.cube

    def rng(self, purpose: str, count: int | None = None) -> np.random.Generator:
        return random_stream(self.seed, purpose, len(self) if count is None else count)

    def random_points(self, count: int, rng: np.random.Generator) -> Array:
        """Feasible ones, in the unit cube."""
        return self.feasible.made_feasible(rng.random((count, self.dim)), rng)

    @property
    def match_distance(self) -> float:
        """An evaluation this near a minimum was made at it."""
        return max(self.resolution / 2, 3 * SAME_POINT)

    @cached_property
    def is_exhausted(self) -> bool:
        """Whether every input has steps, and every feasible point was tried."""
        allowed = self.feasible.all_points(self.dim)
        if allowed is None or len(allowed) > len(self):
            return False
        return bool((self.cube.tree(self.tried).query(allowed)[0] <= SAME_POINT).all())

    def subset(self, kept: Mask) -> "Observations":
        outputs = self.outputs and self.outputs._replace(table=self.outputs.table[kept])
        X, values, numbers = self.X[kept], self.values[kept], self.numbers[kept]
        return replace(self, X=X, values=values, numbers=numbers, outputs=outputs)

    # One entry for each evaluation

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
    def is_eligible(self) -> Mask:
        """The evaluations that could be an answer."""
        return self.feasible.contains(self.tried) & self.keeps_limits

    @cached_property
    def failed(self) -> Array:
        """The points of the evaluations that are not usable."""
        return self.tried[~self.usable]

    # The points of a model

    @cached_property
    def _averaged(self) -> _Averaged:
        U, y = self.tried[self.usable], self.values[self.usable]
        return _Averaged(U, y, np.arange(len(y))) if self.noisy else _averaged(U, y, self.cube)

    @property
    def U(self) -> Array:
        """The usable points. Those closer than `SAME_POINT` are one, unless `noisy`."""
        return self._averaged.U

    @property
    def y(self) -> Array:
        """The mean value at each of U."""
        return self._averaged.y

    @cached_property
    def tree(self) -> Tree:
        """Of U."""
        return self.cube.tree(self.U)

    @cached_property
    def Y(self) -> Array:
        """The mean of each output at each of U."""
        assert self.outputs
        sums = np.zeros((len(self.y), self.outputs.table.shape[1]))
        np.add.at(sums, self._averaged.point_of, self.outputs.table[self.usable])
        return sums / self.replicates[:, None]

    @property
    def replicates(self) -> Indices:
        """The number of evaluations at each of U."""
        return np.bincount(self._averaged.point_of)

    @property
    def replicate_residuals(self) -> Array:
        """How far each usable value lies from the mean at its point."""
        return self.values[self.usable] - self.y[self._averaged.point_of]

    def replicates_show_noise(self, fewest: int = 5) -> bool:
        """Whether there are that many repeats, and they differ at most of the repeated points."""
        if (self.replicates - 1).sum() < fewest:
            return False
        differs = np.abs(self.replicate_residuals) > 1e-3 * np.ptp(self.y)
        points = np.unique(self._averaged.point_of[differs])
        return bool(len(points) > (self.replicates > 1).sum() / 2)

    @cached_property
    def unaveraged(self) -> "Observations":
        """The same table, in which each usable evaluation is a point."""
        return replace(self, noisy=True)

    @property
    def is_informative(self) -> bool:
        """Whether there are three usable points, and their values differ beyond rounding."""
        return len(self.y) >= 3 and np.ptp(self.y) > 1e-14 * np.abs(self.y).max()

    def dips(self, neighbours: int) -> Indices:
        """The points of U that are no higher than so many nearest neighbours, lowest first."""
        _, nearest = self.tree.query(self.U, k=1 + neighbours)
        dips = np.flatnonzero((self.y[:, None] <= self.y[nearest]).all(axis=1))
        return dips[np.argsort(self.y[dips])]

    @cached_property
    def plateau(self) -> Mask:
        """Which of U lie where the function is constant."""
        return _on_plateau(self.U, self.y, self.cube)

    @property
    def has_plateau(self) -> bool:
        """One that is more than a level face."""
        return not self.cube.on_face(self.U[self.plateau]).any(axis=1).all()


def _on_plateau(U: Array, y: Array, cube: Cube, apart: float = 0.01, many: int = 3) -> Mask:
    """The points that share their value with two others well `apart`, one of them a neighbour.

    If `many` values recur, that is symmetry or rounding. All neighbours must then share the value.
    """
    ascending = np.sort(y)
    rounding = 1e-12 * np.ptp(y)
    if not (ascending[2:] - ascending[:-2] <= rounding).any():
        return np.zeros(len(y), dtype=bool)
    distance = cube.distances(U, U)
    distance[distance <= apart] = np.inf
    is_equal = (np.abs(y[:, None] - y) <= rounding) & np.isfinite(distance)
    neighbours = np.argsort(distance, axis=1)[:, : 2 * U.shape[1]]
    equals_neighbour = np.take_along_axis(is_equal, neighbours, axis=1)
    recurring_values = 1 + (np.diff(np.sort(y[is_equal.any(axis=1)])) > rounding).sum()
    enough = np.all if recurring_values >= many else np.any
    return np.asarray(enough(equals_neighbour, axis=1) & (is_equal.sum(axis=1) >= 2))


def _averaged(U: Array, y: Array, cube: Cube) -> _Averaged:
    """Points closer than `SAME_POINT` become one, with their mean value, in the same order."""
    if len(U) < 2 or not cube.tree(U).pairs(SAME_POINT).size:
        return _Averaged(U, y, np.arange(len(y)))
    clusters = descents.clusters(cube.embed(U), SAME_POINT)
    _, first, label = np.unique(clusters, return_index=True, return_inverse=True)
    unwrapped = U - np.rint(U - U[first[label]])  # on the first one's side of a seam
    means = np.zeros((len(first), U.shape[1] + 1))
    np.add.at(means, label, np.c_[unwrapped, y] / np.bincount(label)[label, None])
    order = np.argsort(first)
    places = cube.wrap(means[order, :-1].copy())
    return _Averaged(places, means[order, -1].copy(), np.argsort(order)[label])
