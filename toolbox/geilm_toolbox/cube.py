"""The unit cube, in which methods work.

The axis of a periodic input is a circle, where 1 is 0. That of a `Choice` has an equal cell for
each category, and nothing changes within a cell.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.compiled.descent import Rule, Smooth
from geilm.core import descents
from geilm.core.box import Array, Indices, Mask

CATEGORY_DISTANCE = 2.0  # farther than across the box

_TURN = 2 * np.pi
_MAX_TURNS = 10  # of a circle, each way: more than any descent goes


@dataclass(frozen=True)
class Cube:
    """Distances go the short way round a circle. Only a line has faces."""

    circles: tuple[int, ...] = ()  # the numbers of those axes
    choices: tuple[tuple[int, int], ...] = ()  # the number of each such axis, and of its categories

    @property
    def is_plain(self) -> bool:
        return not self.circles and not self.choices

    @property
    def combinations(self) -> int:
        return math.prod(count for _, count in self.choices)

    def is_circle(self, dim: int) -> Mask:
        return np.isin(np.arange(dim), self.circles) if self.circles else np.zeros(dim, dtype=bool)

    def is_choice(self, dim: int) -> Mask:
        return self._categories(dim) > 0

    def is_line(self, dim: int) -> Mask:
        return ~(self.is_circle(dim) | self.is_choice(dim))

    def _categories(self, dim: int) -> Indices:
        counts = np.zeros(dim, dtype=np.intp)
        for j, count in self.choices:
            counts[j] = count
        return counts

    def cells(self, U: Array) -> Array:
        """The number of each coordinate's category; 0 on other axes."""
        counts = self._categories(U.shape[-1])
        return np.asarray(np.maximum(np.minimum(np.floor(U * counts), counts - 1), 0))

    def category(self, U: Array) -> Indices:
        """For each point, the number of its combination of categories."""
        number, cells = np.zeros(len(U), dtype=np.intp), self.cells(U).astype(np.intp)
        for j, count in self.choices:
            number = number * count + cells[:, j]
        return number

    def into_category(self, U: Array, number: int) -> Array:
        """The points, moved into the combination of categories with this number."""
        U = U.copy()
        for j, count in reversed(self.choices):
            number, cell = divmod(number, count)
            U[:, j] = (cell + 0.5) / count
        return U

    def wrap(self, U: Array) -> Array:
        if not self.circles:
            return U
        return np.where(self.is_circle(U.shape[-1]), U % 1 % 1, U)  # twice, as -1e-20 % 1 is 1

    def clip(self, U: Array) -> Array:
        return np.asarray(np.clip(self.wrap(U), 0, 1))

    def on_face(self, U: Array) -> Mask:
        """Which coordinates are at an end of their axis."""
        return ((U <= 0) | (U >= 1)) & self.is_line(U.shape[-1])

    def offsets(self, start: Array, end: Array) -> Array:
        offset = end - start
        if self.circles:
            offset = offset - np.rint(offset) * self.is_circle(offset.shape[-1])
        if self.choices:
            leaps = CATEGORY_DISTANCE * (self.cells(end) != self.cells(start))
            offset = np.where(self.is_choice(offset.shape[-1]), leaps, offset)
        return offset

    def distances(self, A: Array, B: Array, norm: float = 2) -> Array:
        """Shape (len(A), len(B)): Euclid's, or with `norm` inf Chebyshev's."""
        if self.is_plain:
            return np.asarray(cdist(A, B, "euclidean" if norm == 2 else "chebyshev"))
        out = np.zeros((len(A), len(B)))
        join = np.hypot if norm == 2 else np.maximum
        A, B = self._with_categories_apart(A), self._with_categories_apart(B)
        for j, is_choice in enumerate(self.is_choice(A.shape[1])):
            offset = A[:, j, None] - B[:, j]
            offset = np.abs(offset - np.rint(offset) if j in self.circles else offset)
            out = join(out, np.minimum(offset, CATEGORY_DISTANCE) if is_choice else offset)
        return out

    def in_one_category(self, A: Array, B: Array) -> Mask:
        """Shape (len(A), len(B))."""
        if not self.choices:
            return np.ones((len(A), len(B)), dtype=bool)
        return np.asarray(cdist(self.cells(A), self.cells(B), "chebyshev") == 0)

    def nearest(self, U: Array, others: Array) -> tuple[Indices, Array]:
        """For each point of U, the number of the nearest other, and its Chebyshev distance."""
        distance = self.distances(U, others, np.inf)
        return distance.argmin(axis=1), distance.min(axis=1)

    def tree(self, U: Array) -> "Tree":
        return Tree(self, U)

    def _with_categories_apart(self, U: Array) -> Array:
        if not self.choices:
            return U
        return np.where(self.is_choice(U.shape[-1]), CATEGORY_DISTANCE * self.cells(U), U)

    def minimize(
        self, fun: Smooth, starts: Array, rule: Rule = descents.CONVERGENCE
    ) -> tuple[Array, Array]:
        """`descents.minimize_locally`, which may go round a circle and stays in its category."""
        movable = ~self.is_choice(starts.shape[1])
        beyond = np.where(self.is_circle(starts.shape[1]), _MAX_TURNS, 0.0)

        def within_category(U: Array) -> tuple[Array, Array]:
            value, gradient = fun(U)
            return value, gradient * movable

        ends, values = descents.descend_gently(
            within_category, starts, 0 - beyond, 1 + beyond, rule
        )
        return descents.onto_faces(self.wrap(ends)), values

    def merge(self, ends: Array, values: Array, delta: float | Array) -> tuple[Array, Array]:
        """`descents.merge`, also across the seam of a circle."""
        delta = np.broadcast_to(delta, ends.shape[1])[self.input_of_coordinate(ends.shape[1])]
        return descents.merge(ends, values, delta, self.embed(ends))

    # A kernel sees a periodic input as a circle in a plane (MacKay, 1998), with two coordinates.
    # It sees one coordinate for each category, whose range says how unlike the others that is.

    def input_of_coordinate(self, dim: int) -> Indices:
        """For each coordinate of `embed`, its axis."""
        return np.repeat(np.arange(dim), np.maximum(1 + self.is_circle(dim), self._categories(dim)))

    def range_of_coordinate(self, dim: int) -> Indices:
        """For each coordinate of `embed`, the number of its range. A circle's two share one."""
        _, place, is_circle, _ = _embedding(self, dim)
        return np.asarray(np.cumsum(~is_circle | (place == 0)) - 1)

    def embed(self, U: Array) -> Array:
        """The coordinates that a kernel sees. Short distances stay as they are."""
        if self.is_plain:
            return U
        input_of, place, is_circle, categories = _embedding(self, U.shape[1])
        out = U[:, input_of]
        if self.circles:
            out = np.where(is_circle, 0.5 + np.sin(_TURN * (out + place / 4)) / _TURN, out)
        if self.choices:
            cells = np.maximum(np.minimum(np.floor(out * categories), categories - 1), 0)
            out = np.where(categories, cells == place, out)
        return out

    def pull_back(self, U: Array, gradient: Array) -> Array:
        """From a gradient by the coordinates of `embed(U)` to the gradient by U."""
        if self.is_plain:
            return gradient
        input_of, place, is_circle, categories = _embedding(self, U.shape[1])
        slopes: Array | Mask = categories == 0
        if self.circles:
            slopes = np.where(is_circle, np.cos(_TURN * (U[:, input_of] + place / 4)), slopes)
        return np.asarray(gradient * slopes @ np.eye(U.shape[1])[input_of])


class CompactCube(Cube):
    """Its kernel sees a `Choice` as one coordinate, which holds the number of the category."""

    def input_of_coordinate(self, dim: int) -> Indices:
        return Cube(self.circles).input_of_coordinate(dim)

    def embed(self, U: Array) -> Array:
        if self.choices:
            U = np.where(self.is_choice(U.shape[1]), self.cells(U), U)
        return Cube(self.circles).embed(U)

    def pull_back(self, U: Array, gradient: Array) -> Array:
        return Cube(self.circles).pull_back(U, gradient) * ~self.is_choice(U.shape[1])


@functools.cache
def _embedding(cube: Cube, dim: int) -> tuple[Indices, Indices, Mask, Indices]:
    """For each coordinate: its axis, its place among that axis's, and what kind of axis that is."""
    input_of = cube.input_of_coordinate(dim)
    place = np.arange(len(input_of)) - input_of.searchsorted(input_of)
    return input_of, place, cube.is_circle(dim)[input_of], cube._categories(dim)[input_of]


class Tree:
    """SciPy's `KDTree` on points of a cube."""

    def __init__(self, cube: Cube, U: Array) -> None:
        periods = cube.is_circle(U.shape[1]).astype(float) if cube.circles else None
        self._cube = cube
        self._tree = KDTree(cube._with_categories_apart(cube.wrap(U)), boxsize=periods)

    def query(self, U: Array, k: int = 1) -> Any:
        return self._tree.query(self._cube._with_categories_apart(U), k)

    def pairs(self, distance: float) -> Indices:
        """Those within a Chebyshev distance."""
        return np.asarray(self._tree.query_pairs(distance, np.inf, output_type="ndarray"))


PLAIN = Cube()
