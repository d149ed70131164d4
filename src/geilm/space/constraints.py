"""Known constraints in the unit cube: where they hold, and a penalty where they do not."""

from collections.abc import Callable

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Box, Mask

TOUCH = 1e-6  # of the box: a point this near a constraint lies on it

_STIFFNESS = 1e4  # a slope of 1 violates a constraint by a ten-thousandth of the box
_SLOPE_STEP = 1e-7
_CLEARANCE, _PULLS = 1e-10, 8  # a point is pulled this far inside, by so many Newton steps
_POOL, _TRIES, _DESCENTS = 2000, 20_000, 50  # feasible points wanted, and two ways to the first
_WELL_INSIDE = 0.003  # of the box: where those descents aim
_WALKS = 12  # each widens a pool that began as one point severalfold
_JITTER = 0.002


class Constraints:
    """`excess(U)` has a column for each constraint, which is broken where that is not ≤ 0.

    `snap` gives the point that would really be evaluated, and `excess_at` its exact excess.
    """

    def __init__(
        self,
        excess: Callable[[Array], Array],
        excess_at: Callable[[Array], Array],
        snap: Callable[[Array], Array],
        dim: int,
    ) -> None:
        self._excess, self._excess_at, self._snap = excess, excess_at, snap
        self._pool = self._feasible_points(dim, np.random.default_rng(0))

    def hold(self, U: Array) -> Mask:
        return np.asarray((self._excess_at(U) <= 0).all(axis=1))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Random feasible points."""
        return self._walk(rng.choice(self._pool, count), self._pool, rng)

    def violations(self, U: Array) -> tuple[Array, Array]:
        """How far (m, c) each point lies beyond each constraint, and the normals (m, c, p)."""
        slopes = np.nan_to_num(
            descents.differences(self._excess, U, _SLOPE_STEP), posinf=0, neginf=0
        )
        steepness, excess = np.linalg.norm(slopes, axis=2), self._excess(U)
        is_sloped = (steepness > 0) & np.isfinite(excess)
        steepness = np.where(is_sloped, steepness, 1)
        depth = np.where(is_sloped, excess / steepness, np.where(excess <= 0, -1, 1))
        return depth, slopes / steepness[..., None]

    def penalized(self, fun: descents.Smooth) -> descents.Smooth:
        """`fun`, whose values vary by about 1, plus a steep quadratic penalty on the violations."""

        def with_penalty(U: Array) -> tuple[Array, Array]:
            value, gradient = (array.copy() for array in fun(U))
            if (behind := ~(self._excess(U) <= 0).all(axis=1)).any():
                rise, push = self._rise(U[behind])
                value[behind] += _STIFFNESS * rise
                gradient[behind] += _STIFFNESS * push
            return value, gradient

        return with_penalty

    def projected(self, U: Array, movable: Mask) -> Array:
        """Points that violate a constraint, moved onto it along their `movable` coordinates."""
        U = U.copy()
        for i in np.flatnonzero(~self.hold(U)):
            for _ in range(_PULLS):
                (depth,), (normals,) = self.violations(U[[i]])
                free, near = movable[i] & ~descents.on_face(U[i]), depth > -TOUCH
                if not (free.any() and near.any()) or self.hold(U[[i]]):
                    break
                move = np.linalg.lstsq(normals[near][:, free], depth[near] + _CLEARANCE)[0]
                U[i, free] = np.clip(U[i, free] - move, 0, 1)
        return U

    def _rise(self, U: Array, margin: float = 0.0) -> tuple[Array, Array]:
        depth, normals = self.violations(U)
        depth = np.maximum(depth + margin, 0)
        return (depth**2).sum(axis=1) / 2, np.einsum("mc,mcp->mp", depth, normals)

    def _feasible_points(self, dim: int, rng: np.random.Generator) -> Array:
        """By chance where the region is large. A small one is descended into, and then roamed."""
        found = np.empty((0, dim))
        for _ in range(_TRIES // _POOL):
            tries = self._snap(Box.unit(dim).sample(_POOL, rng))
            if len(found := np.vstack([found, tries[self.hold(tries)]])) >= _POOL:
                return found
        ends = self._snap(self._descents(tries[:_DESCENTS]))
        if not len(found := np.vstack([found, ends[self.hold(ends)]])):
            raise ValueError(
                f"no point within the bounds meets the constraints: none of {_TRIES:,} random "
                f"points does, nor the end of any of {_DESCENTS} searches for one"
            )
        pool = np.resize(found, (_POOL, dim))
        for _ in range(_WALKS):
            pool = self._walk(pool, pool, rng)
        return pool

    def _descents(self, starts: Array) -> Array:
        """Toward the inside, and for a region too thin to have one, toward its edge."""
        inside, _ = descents.minimize_locally(lambda U: self._rise(U, _WELL_INSIDE), starts)
        return np.vstack([inside, self.projected(inside, np.ones(inside.shape, dtype=bool))])

    def _walk(self, U: Array, pool: Array, rng: np.random.Generator) -> Array:
        """A step for each point, shaped like the pool, unless it would leave the region."""
        one, other = rng.choice(pool, (2, len(U)))
        stride = (one - other + rng.normal(0, _JITTER, U.shape)) * rng.random((len(U), 1))
        moved = self._snap(np.clip(U + stride, 0, 1))
        is_in = self.hold(moved) & (np.abs(U + stride - 0.5) <= 0.5).all(axis=1)
        return np.where(is_in[:, None], moved, U)
