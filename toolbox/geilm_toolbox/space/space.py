"""The one layer between the user's inputs and a method's box.

X is a user's points (m, all inputs), Z the same in the method's box: without the fixed inputs,
each other one on its own scale. In both, a label is its number. Steps, periods, categories and
constraints reach a method as a `FeasibleSet`.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core.box import ROUNDED, Array, Box, Indices, Mask
from geilm_toolbox.method import Design
from geilm_toolbox.space import inputs
from geilm_toolbox.space.axis import Axis
from geilm_toolbox.space.choice import Choice, labelled
from geilm_toolbox.space.constraints import Constraints
from geilm_toolbox.space.feasible import FeasibleSet
from geilm_toolbox.space.scipy_constraints import combined

_MODELLED_BEYOND = 1.0  # box widths: farther evaluations would distort a model's trend and ranges
_ROUNDING = 1e-12  # of the box


class Space:
    """`varies` marks the inputs that are not fixed. Only those are in `axes` and `box`."""

    def __init__(self, bounds: Any, constraints: Any = ()) -> None:
        if isinstance(bounds, Box):
            bounds = dict(zip(bounds.names, bounds.bounds, strict=True))
        self.inputs = inputs.named(bounds)
        self.names, specs = tuple(self.inputs), self.inputs.values()
        self.choices = {j: spec for j, spec in enumerate(specs) if isinstance(spec, Choice)}
        ends = [(0, len(s.labels) - 1) if isinstance(s, Choice) else (s.low, s.high) for s in specs]
        self._lows, last = np.array(ends, dtype=float).T
        self.varies = self._lows < last
        self.axes = [Axis(spec) for spec in itertools.compress(specs, self.varies)]
        if not self.axes:
            names = ", ".join(self.names)
            raise ValueError(f"every input is fixed ({names}): some lower must be below upper")
        lower, upper = np.array([[axis.lower, axis.upper] for axis in self.axes]).T.copy()
        self.box = Box(lower, upper, tuple(itertools.compress(self.names, self.varies)))
        self.feasible = FeasibleSet({j: a for j, a in enumerate(self.axes) if a.step or a.periodic})
        middle = self.points((lower + upper)[None] / 2)[0]
        self._excess = combined(constraints, middle, self.choices)
        if self._excess:
            is_choice = self.feasible.cube.is_choice(len(lower))
            known = Constraints(
                self._excess_between_steps, self._excess_at, self.feasible.snap, is_choice
            )
            self.feasible = FeasibleSet(self.feasible.axes, known)

    def _excess_between_steps(self, U: Array) -> Array:
        assert self._excess
        return self._excess(self.between_steps(self.box.from_unit(self.feasible.cube.wrap(U))))

    def _excess_at(self, U: Array) -> Array:
        assert self._excess
        return self._excess(self.points(self.box.from_unit(U)))

    # From the method to the user

    def between_steps(self, Z: Array) -> Array:
        """The user's points, not yet moved onto their steps."""
        X = np.tile(self._lows, (len(Z), 1))
        X[:, self.varies] = self._by_axis(Axis.unscaled, Z)
        return self.wrapped(X)

    def points(self, Z: Array) -> Array:
        """As the user's function gets them."""
        X = self.between_steps(Z)
        X[:, self.varies] = self._by_axis(Axis.nearest, X[:, self.varies])
        return X

    def wrapped(self, X: Array) -> Array:
        """With each periodic input in its first turn."""
        X = X.copy()
        X[:, self.varies] = self._by_axis(Axis.wrapped, X[:, self.varies])
        return X

    def labelled(self, X: Array) -> Any:
        return labelled(self.choices, X)

    def errors(self, X: Array, errors: Array) -> Array:
        """Small errors of Z, in the user's units at X."""
        out = np.zeros(X.shape)
        out[:, self.varies] = errors * self._slopes(X)
        return out

    def design_size(self, design: Design) -> int:
        """One more point for each further combination of categories."""
        return design.size(self.box.dim) + self.feasible.cube.combinations - 1

    def design(
        self, count: int, design: Design, rng: np.random.Generator, spare_count: int = 2000
    ) -> Array:
        """Points that repeat another or break a constraint are replaced by the emptiest spares."""
        X = self.points(design.draw(count, self.box.lower, self.box.upper, rng))
        if self.choices:  # each combination in turn
            numbers = [range(len(choice.labels)) for choice in self.choices.values()]
            turns = rng.permutation(list(itertools.product(*numbers)))
            X[:, list(self.choices)] = turns[np.arange(count) % len(turns)]
        X = X[np.sort(np.unique(X, axis=0, return_index=True)[1])]
        X = X[self.meets_constraints(X)]
        if len(X) == count:
            return X
        spares = self.feasible.candidates(spare_count + count, self.box.dim, rng)
        room = cdist(spares, self.to_unit(X)).min(axis=1, initial=np.inf)
        chosen: list[int] = []
        while len(X) + len(chosen) < count and room.max() > 0:
            chosen.append(int(np.argmax(room)))
            room = np.minimum(room, cdist(spares, spares[chosen[-1:]])[:, 0])
        return np.vstack([X, self.points(self.box.from_unit(spares[chosen]))])

    # From the user to the method

    def scaled(self, X: Array) -> Array:
        return self._by_axis(Axis.scaled, self.wrapped(X)[:, self.varies])

    def to_unit(self, X: Array) -> Array:
        return self.box.to_unit(self.scaled(X))

    def modelled(self, X: Array) -> tuple[Array, Indices]:
        """The Z that a model gets, and the number in X of each."""
        numbers = np.flatnonzero(~self._is_outside(X, _MODELLED_BEYOND).any(axis=1))
        return self.scaled(X[numbers]), numbers

    def in_bounds(self, X: Array) -> Mask:
        """Also a point that is outside by no more than a rounded number would be."""
        return np.asarray(~self._is_outside(X, ROUNDED).any(axis=1))

    def meets_constraints(self, X: Array) -> Mask:
        if not self._excess:
            return np.ones(len(X), dtype=bool)
        X = self.wrapped(X)  # a constraint is written for one turn of an angle
        return np.asarray((self._excess(X) <= 0).all(axis=1))

    def on_steps(self, X: Array) -> Mask:
        return self.feasible.is_on_steps(self.to_unit(X))

    def allows(self, x: Array) -> bool:
        """Whether this search could propose the point."""
        X = x[None]
        is_inside = x.shape == self.varies.shape and not self._is_outside(X, _ROUNDING).any()
        return bool(is_inside and self.on_steps(X)[0] and self.meets_constraints(X)[0])

    def checked(self, X: Array) -> Array:
        """The points, unless one is not `in_bounds`."""
        last = self._lows.copy()
        last[self.varies] = [axis.high for axis in self.axes]
        for i, j in np.argwhere(self._is_outside(X, ROUNDED)):
            value, bounds = f"{self.names[j]} = {X[i, j]:g}", f"{self._lows[j]:g} to {last[j]:g}"
            raise ValueError(f"point {i + 1}: {value} is outside its bounds, {bounds}")
        return X

    def offsets(self, X: Array, x: Array) -> Array:
        """From x to each of X, as shares of the varying inputs' ranges; the short way round."""
        return np.abs(self.feasible.cube.offsets(self.to_unit(x[None]), self.to_unit(X)))

    def is_among(self, x: Array, X: Array) -> bool:
        is_same = self.offsets(X, x).max(axis=1) < _ROUNDING
        return bool(self.in_bounds(X[is_same]).any())

    def widths_at(self, x: Array) -> Array:
        """What each varying input's range would be if all of it were scaled as at x."""
        return np.asarray(self._slopes(x[None])[0] * [axis.width for axis in self.axes])

    def _is_outside(self, X: Array, slack: float) -> Mask:
        is_outside = ~(np.abs(X - self._lows) <= 1e-6 * np.abs(self._lows))  # for fixed inputs
        is_outside[:, self.varies] = ~(np.abs(self.to_unit(X) - 0.5) <= 0.5 + slack)
        return is_outside

    def _slopes(self, X: Array) -> Array:
        return self._by_axis(Axis.slope, X[:, self.varies])

    def _by_axis(self, method: Callable[[Axis, Array], Array], A: Array) -> Array:
        return np.column_stack([method(axis, a) for axis, a in zip(self.axes, A.T, strict=True)])
