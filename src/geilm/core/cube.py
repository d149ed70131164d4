"""The unit cube, in which methods work. The axis of a periodic input is a circle, where 1 is 0."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.core.box import Array, Indices, Mask

_TURN = 2 * np.pi


@dataclass(frozen=True)
class Cube:
    """Distances go the short way round a circle, and a circle has no face."""

    circles: tuple[int, ...] = ()  # the numbers of those axes

    def is_circle(self, dim: int) -> Mask:
        return np.isin(np.arange(dim), self.circles) if self.circles else np.zeros(dim, dtype=bool)

    def wrap(self, U: Array) -> Array:
        if not self.circles:
            return U
        return np.where(self.is_circle(U.shape[-1]), U % 1 % 1, U)  # twice, as -1e-20 % 1 is 1

    def clip(self, U: Array) -> Array:
        return np.asarray(np.clip(self.wrap(U), 0, 1))

    def on_face(self, U: Array) -> Mask:
        """Which coordinates are at an end of their axis."""
        return ((U <= 0) | (U >= 1)) & ~self.is_circle(U.shape[-1])

    def offsets(self, start: Array, end: Array) -> Array:
        way = end - start
        return way - np.rint(way) * self.is_circle(way.shape[-1]) if self.circles else way

    def distances(self, A: Array, B: Array, norm: float = 2) -> Array:
        """Shape (len(A), len(B)): Euclid's, or with `norm` inf Chebyshev's."""
        if not self.circles:
            return np.asarray(cdist(A, B, "euclidean" if norm == 2 else "chebyshev"))
        out, join = np.zeros((len(A), len(B))), np.hypot if norm == 2 else np.maximum
        for j in range(A.shape[1]):
            way = A[:, j, None] - B[:, j]
            out = join(out, np.abs(way - np.rint(way) if j in self.circles else way))
        return out

    def nearest(self, U: Array, others: Array) -> tuple[Indices, Array]:
        """For each row of U, the number of the nearest other, and its Chebyshev distance."""
        distance = self.distances(U, others, np.inf)
        return distance.argmin(axis=1), distance.min(axis=1)

    def tree(self, U: Array) -> KDTree:
        periods = self.is_circle(U.shape[1]).astype(float) if self.circles else None
        return KDTree(self.wrap(U), boxsize=periods)

    # A stationary kernel on these coordinates is periodic (MacKay, 1998).

    def owners(self, dim: int) -> Indices:
        """For each coordinate of `embed`, its axis."""
        return np.repeat(np.arange(dim), 1 + self.is_circle(dim))

    def embed(self, U: Array) -> Array:
        """Each circle as two coordinates of a plane. Short distances stay as they are."""
        if not self.circles:
            return U
        owners, angles = self._angles(U)
        return np.where(np.isin(owners, self.circles), 0.5 + np.sin(angles) / _TURN, U[:, owners])

    def pull_back(self, U: Array, gradient: Array) -> Array:
        """From a gradient by the coordinates of `embed(U)` to the gradient by U."""
        if not self.circles:
            return gradient
        owners, angles = self._angles(U)
        slopes = np.where(np.isin(owners, self.circles), np.cos(angles), 1)
        return np.asarray(gradient * slopes @ np.eye(U.shape[1])[owners])

    def _angles(self, U: Array) -> tuple[Indices, Array]:
        """A circle's second coordinate is a quarter of a turn ahead."""
        owners = self.owners(U.shape[1])
        is_second = np.diff(owners, prepend=-1) == 0
        return owners, _TURN * (U[:, owners] + is_second / 4)


PLAIN = Cube()
