"""The search box, and Latin hypercubes in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geilm.compiled.arrays import Array

MAX_DIMENSIONS = 40
MAX_EVALUATIONS = 5000


@dataclass(frozen=True, eq=False)
class Box:
    """Finite lower and upper bounds, shape (p,), and a name for each dimension."""

    lower: Array
    upper: Array
    names: tuple[str, ...]

    @classmethod
    def of(cls, bounds: Any) -> "Box":
        """Check a list of pairs, a `scipy.optimize.Bounds` or a dict of name -> pair."""
        if isinstance(bounds, Box):
            return bounds
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        if isinstance(bounds, str) or not hasattr(bounds, "__iter__"):
            raise ValueError(f"bounds must be a list of (lower, upper) pairs, not {bounds!r}")
        if not isinstance(bounds, Mapping):
            bounds = {f"x{j}": pair for j, pair in enumerate(bounds, 1)}
        if not 1 <= len(bounds) <= MAX_DIMENSIONS:
            raise ValueError(
                f"bounds have {len(bounds)} dimensions; the limits are 1 and {MAX_DIMENSIONS}"
            )
        lower, upper = np.array([_interval(*item) for item in bounds.items()]).T.copy()
        return cls(lower, upper, tuple(map(str, bounds)))

    @classmethod
    def unit(cls, dim: int) -> "Box":
        return cls(np.zeros(dim), np.ones(dim), tuple(f"x{j + 1}" for j in range(dim)))

    @property
    def dim(self) -> int:
        return len(self.lower)

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    def to_unit(self, X: Array) -> Array:
        return (X - self.lower) / self.width

    def from_unit(self, U: Array) -> Array:
        """The inverse of `to_unit`. Faces map to faces, and rounding never leaves the box."""
        X = np.clip(self.lower + U * self.width, self.lower, self.upper)
        return np.where(U >= 1, self.upper, X)

    def on_boundary(self, X: Array) -> NDArray[np.bool_]:
        """Which rows of X (m, p) lie on a face of the box, to within rounding."""
        slack = 1e-9 * self.width
        return np.asarray(((X <= self.lower + slack) | (X >= self.upper - slack)).any(axis=1))

    def first_outside(self, X: Array) -> tuple[int, str] | None:
        """The first row that misses the box by more than a rounded number would, and how."""
        for i, j in np.argwhere(~(np.abs(self.to_unit(X) - 0.5) <= 0.501)):
            bounds = f"{self.lower[j]:g} to {self.upper[j]:g}"
            return int(i), f"{self.names[j]} = {X[i, j]:g} is outside its bounds, {bounds}"
        return None

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        return latin_hypercube(n, self.lower, self.upper, rng)


def _interval(name: object, pair: Any) -> tuple[float, float]:
    try:
        lower, upper = (float(value) for value in ([] if isinstance(pair, str) else pair))
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds of {name} must be a pair of finite numbers (lower, upper), not {pair!r}"
        ) from None
    if not np.isfinite(upper - lower):
        raise ValueError(f"bounds of {name} must be finite, not ({lower}, {upper})")
    if lower >= upper:
        raise ValueError(f"bounds of {name}: lower ({lower}) must be below upper ({upper})")
    if upper - lower < 1e-11 * max(abs(lower), abs(upper)):
        raise ValueError(f"bounds of {name} are too close for floating point: ({lower}, {upper})")
    return lower, upper


def latin_hypercube(n: int, lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    """n random points, shape (n, p), one in each of the n slices of every dimension.

    The same distribution as `scipy.stats.qmc.LatinHypercube`, whose set-up alone would
    cost more than a round of focus search. Sorting random keys that carry their index in
    the low bits shuffles all dimensions in one vectorised call.
    """
    index = np.uint64((1 << int(n).bit_length()) - 1)
    keys = rng.bit_generator.random_raw((len(lower), n))
    keys &= ~index
    keys |= np.arange(n, dtype=np.uint64)
    keys.sort(axis=1)
    X = rng.random(keys.shape)
    X += (keys & index).view(np.int64)
    X *= ((upper - lower) / n)[:, None]
    X += lower[:, None]
    return np.ascontiguousarray(np.minimum(X, upper[:, None], out=X).T)
