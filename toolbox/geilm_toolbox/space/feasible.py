"""Where in the unit cube a point may lie: on its steps, in its period and within the constraints.

A method asks this set, and knows no kind of input. A plain box changes no point.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from geilm.core import descents
from geilm.core.box import ROUNDED, Array, Mask
from geilm_toolbox.cube import Cube
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.space.axis import Axis
from geilm_toolbox.space.constraints import Constraints

_FINEST_STEP = 1e-4  # of the box: to a model, finer steps are no steps


class Inequalities(Protocol):
    """What known `Constraints` have in common with `Limits`, which are learnt from the outputs."""

    def hold(self, U: Array) -> Mask: ...
    def touching(self, U: Array) -> tuple[Mask, Array]: ...
    def penalized(self, fun: descents.Smooth) -> descents.Smooth: ...


class Learnt(Inequalities, Protocol):
    def may_hold(self, U: Array) -> Mask: ...


@dataclass(frozen=True, eq=False)
class FeasibleSet:
    axes: Mapping[int, Axis] = field(default_factory=dict)  # all but the plain and the log ones
    constraints: Constraints | None = None
    limits: Learnt | None = None  # a minimum must keep them, but an evaluation may break them

    @property
    def _inequalities(self) -> list[Inequalities]:
        return [inequality for inequality in (self.constraints, self.limits) if inequality]

    @property
    def has_steps(self) -> bool:
        return any(axis.step for axis in self.axes.values())

    @cached_property
    def cube(self) -> Cube:
        return Cube(
            tuple(j for j, axis in self.axes.items() if axis.periodic),
            tuple((j, len(axis.labels)) for j, axis in self.axes.items() if axis.labels),
        )

    # Points to evaluate

    def snap(self, U: Array) -> Array:
        """The points that would be evaluated."""
        U = U.copy()
        for j, axis in self.axes.items():
            U[:, j] = axis.to_unit(axis.nearest(axis.from_unit(U[:, j])))
        return U

    def contains(self, U: Array) -> Mask:
        """Which points are in the box, on their steps, and within the constraints and limits."""
        is_inside = np.asarray((np.abs(U - 0.5) <= 0.5 + ROUNDED).all(axis=1))
        is_inside &= self.is_on_steps(U)
        for inequality in self._inequalities:
            is_inside[is_inside] = inequality.hold(np.clip(U[is_inside], 0, 1))
        return is_inside

    def is_on_steps(self, U: Array) -> Mask:
        return np.asarray(
            (np.abs(self.cube.offsets(U, self._on_steps(U))) <= _FINEST_STEP).all(axis=1)
        )

    def made_feasible(self, U: Array, rng: np.random.Generator) -> Array:
        """Random points on their steps. One that breaks a constraint is drawn again."""
        U = self.snap(U)
        if self.constraints:
            is_broken = ~self.constraints.hold(U)
            U[is_broken] = self.constraints.draw(int(is_broken.sum()), rng)
        return U

    def candidates(self, count: int, dim: int, rng: np.random.Generator) -> Array:
        """That many random points; or all that there are, if those are few."""
        if (all_points := self.all_points(dim)) is not None:
            return rng.permutation(all_points)
        return self.made_feasible(rng.random((count, dim)), rng)

    def all_points(self, dim: int, most: int = 10_000) -> Array | None:
        """Those that may be evaluated, if every input has steps and they are not too many."""
        levels = [self.axes[j].levels() if j in self.axes else 0 for j in range(dim)]
        if not 0 < math.prod(levels) <= most:
            return None
        steps = (
            a.to_unit(a.on_steps(np.array(a.low), np.arange(a.levels())))
            for a in self.axes.values()
        )
        U = np.array(list(itertools.product(*steps)))
        return np.asarray(U[self.constraints.hold(U)]) if self.constraints else U

    # Minima

    def penalized(self, fun: descents.Smooth) -> descents.Smooth:
        """`fun` with its minima at most a little beyond the constraints; `projected` mends that."""
        for inequality in self._inequalities:
            fun = inequality.penalized(fun)
        if self._inequalities and self.cube.circles:
            return lambda U: fun(self.cube.wrap(U))
        return fun

    def projected(self, U: Array) -> Array:
        return self.constraints.projected(U, ~self.is_stepped(U)) if self.constraints else U

    def confined(self, fun: descents.Smooth) -> descents.Smooth:
        """`penalized`, and with a spring that holds each stepped coordinate to its nearest step."""
        penalized = self.penalized(fun)

        def held(U: Array) -> tuple[Array, Array]:
            stepped = self.is_stepped(U)
            on_steps = np.where(stepped, self._on_steps(U), U)
            value, gradient = penalized(on_steps)
            stretch = self.cube.offsets(on_steps, U)
            return value + (stretch**2).sum(axis=1) / 2, np.where(stepped, stretch, gradient)

        return held if self.has_steps else penalized

    def among_steps(
        self, fun: descents.Smooth, ends: Array, max_moves: int = 100, same_end: float = 1e-3
    ) -> Array:
        """From ends of descents on `penalized(fun)` to minima among the steps, lowest first.

        It descends in the continuous inputs and moves to the best neighbouring step, in turn.
        """
        if not self.has_steps:
            return ends
        confined = self.confined(fun)
        U = np.unique(np.vstack([self._on_steps(ends), *self.neighbours(ends)]), axis=0)
        for _ in range(max_moves):
            lowered = self.cube.minimize(confined, U)
            U, _ = self.cube.merge(*lowered, same_end * _FINEST_STEP)
            options = np.array([self._on_steps(U), *self.neighbours(U)])
            best = self._heights(fun, options).argmin(axis=0)
            U = options[best, np.arange(len(U))]
            if not best.any():
                break
        apart = np.where(self.is_stepped(U).any(axis=0), _FINEST_STEP, same_end)
        return self.cube.merge(U, confined(U)[0], apart)[0]

    def is_stepped(self, U: Array) -> Mask:
        """Which coordinates have steps that a model can tell apart."""
        stepped = np.zeros(U.shape, dtype=bool)
        for j, axis in self.axes.items():
            width = axis.slope(axis.from_unit(U[:, j])) * axis.width
            stepped[:, j] = (axis.step or 0) > _FINEST_STEP * width
        return stepped

    def alternatives(self, u: Array, distance: float = 2 * RESOLUTION) -> Array:
        """Where a minimum at u might be instead: at other steps, or off its constraints.

        If a parabola is higher at this `distance`, its minimum is within half of that.
        """
        U = u[None]
        is_stepped = self.is_stepped(U)[0]
        along_steps = np.eye(len(u))[is_stepped & ~self.cube.is_choice(len(u))]
        directions = np.vstack([along_steps, -along_steps])
        for inequality in self._inequalities:
            (touches,), (normals,) = inequality.touching(U)
            directions = np.vstack([directions, -normals[touches] * ~is_stepped])
        moved = self._on_steps(self.cube.clip(u + distance * directions))
        points = np.vstack([moved, *self.neighbours(U)])
        points = np.unique(points[self.cube.nearest(points, U)[1] > _FINEST_STEP], axis=0)
        return points[self.contains(points)]

    def on_constraint(self, U: Array) -> Mask:
        """Which points touch a constraint, or have one before their next step."""
        touches = np.zeros(len(U), dtype=bool)
        for inequality in self._inequalities if len(U) else ():
            blocked = [~inequality.hold(neighbours) for neighbours in self.neighbours(U)]
            touches |= np.any([inequality.touching(U)[0].any(axis=1), *blocked], axis=0)
        return touches

    def pinned(self, U: Array, distance: float = 0.15) -> Mask:
        """The coordinates along which a point would cross a constraint or limit that it lies on.

        The `distance` is far enough to cross a curved edge along its tangent.
        """
        pinned = np.zeros(U.shape, dtype=bool)
        for inequality in self._inequalities if len(U) else ():
            aside = distance * np.vstack([np.eye(U.shape[1]), -np.eye(U.shape[1])])
            moved = self.snap(self.cube.clip(U[:, None] + aside).reshape(-1, U.shape[1]))
            crosses = ~inequality.hold(moved).reshape(len(U), 2, -1).all(axis=1)
            pinned |= crosses & inequality.touching(U)[0].any(axis=1, keepdims=True)
        return pinned

    def _on_steps(self, U: Array, only: int | None = None, further: int = 0) -> Array:
        U = U.copy()
        for j, axis in self.axes.items():
            if axis.step:
                x = axis.on_steps(axis.from_unit(U[:, j]), further if j == only else 0)
                U[:, j] = np.clip(axis.to_unit(x), 0, 1)
        return U

    def neighbours(self, U: Array) -> Iterator[Array]:
        """The points, moved by one step of one input, for each way to do that."""
        for j, further in itertools.product(self.axes, (-1, 1)):
            if self.axes[j].step and not self.axes[j].labels:
                yield self._on_steps(U, j, further)

    def _heights(self, fun: descents.Smooth, options: Array) -> Array:
        """At the options (k, m, p) for m points, where those can be evaluated at all."""
        U = self.projected(options.reshape(-1, options.shape[2]))
        return np.where(self.contains(U), fun(U)[0], np.inf).reshape(options.shape[:2])


WHOLE_CUBE = FeasibleSet()
