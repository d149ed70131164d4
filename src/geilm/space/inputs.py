"""`Input`: the values that one input may take, and the forms in which users give bounds."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from geilm.core.box import Box
from geilm.space.choice import MAX_COMBINATIONS, Choice

MAX_DIMENSIONS = 40

ROUNDING = 1e-9  # of a step: 0.3 / 0.1 is still three steps
_RESOLUTION = 1e-11  # of a bound: a narrower range or step has too few floating-point numbers


@dataclass(frozen=True)
class Input:
    """An input's range, wherever a (low, high) pair goes. Equal ends fix the input.

    Args:
        log: Search on a logarithmic scale; `low` must be positive.
        step: Allow only low, low + step, and so on up to `high`.
        periodic: `high` is the same as `low`, as for an angle.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None
    periodic: bool = False

    def __post_init__(self) -> None:
        for name in ("low", "high", *(() if self.step is None else ("step",))):
            object.__setattr__(self, name, _finite(name, getattr(self, name)))
        low, high = self.low, self.high
        if not math.isfinite(high - low):
            raise ValueError(f"the range must be finite, not ({low}, {high})")
        if low > high or (low == high and self.periodic):
            raise ValueError(f"lower ({low}) must be below upper ({high})")
        if 0 < high - low < self._finest:
            raise ValueError(f"the ends are too close for floating point: ({low}, {high})")
        if self.log and low <= 0:
            raise ValueError(f"a log scale needs a positive lower end, not {low:g}")
        if self.log and self.periodic:
            raise ValueError("an input cannot be both log and periodic")
        if self.step is not None:
            self._check_step(self.step)

    @property
    def _finest(self) -> float:
        return _RESOLUTION * max(abs(self.low), abs(self.high))

    def _check_step(self, step: float) -> None:
        if step <= self._finest:
            raise ValueError(f"step must be positive and large enough to add, not {step:g}")
        count = (self.high - self.low) / step
        if 0 < count < 1 + self.periodic - ROUNDING:
            raise ValueError(f"step ({step:g}) leaves one value from {self.low:g} to {self.high:g}")
        if self.periodic and not math.isclose(count, round(count), rel_tol=ROUNDING):
            raise ValueError(f"step ({step:g}) must divide the period ({self.high - self.low:g})")


def named(bounds: Any) -> dict[str, Input | Choice]:
    """From a list or a dict of pairs, `Input`s and `Choice`s, or a `scipy.optimize.Bounds`."""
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
    inputs = {str(name): _input(name, pair) for name, pair in bounds.items()}
    if len(inputs) < len(bounds):
        raise ValueError(f"two inputs have the same name: {', '.join(map(repr, bounds))}")
    count = math.prod(len(spec.labels) for spec in inputs.values() if isinstance(spec, Choice))
    if count > MAX_COMBINATIONS:
        raise ValueError(
            f"the choices have {count:,} combinations, and the limit is {MAX_COMBINATIONS}; "
            "split the search"
        )
    return inputs


def plain_box(bounds: Any) -> Box:
    """From bounds in any form, if all are plain ranges, as a study's problems need."""
    if isinstance(bounds, Box):
        return bounds
    specs, ends = named(bounds), []
    for name, spec in specs.items():
        if isinstance(spec, Choice):
            raise ValueError(f"bounds of {name}: a study cannot have a Choice")
        if spec.low == spec.high:
            raise ValueError(f"bounds of {name}: lower ({spec.low}) must be below upper")
        if spec != Input(spec.low, spec.high):
            raise ValueError(f"bounds of {name}: a study cannot have log, step or periodic")
        ends.append([spec.low, spec.high])
    lower, upper = np.array(ends).T.copy()
    return Box(lower, upper, tuple(specs))


def _input(name: object, pair: Any) -> Input | Choice:
    if isinstance(pair, Input | Choice):
        return pair
    try:
        low, high = (float(value) for value in ([] if isinstance(pair, str) else pair))
    except (TypeError, ValueError):
        is_text = isinstance(pair, Iterable) and all(isinstance(one, str) for one in pair)
        hint = "; for categories, write geilm.Choice(label, ...)" * is_text
        raise ValueError(
            f"bounds of {name} must be a pair of finite numbers (lower, upper), not {pair!r}{hint}"
        ) from None
    try:
        return Input(low, high)
    except ValueError as error:
        raise ValueError(f"bounds of {name}: {error}") from None


def _finite(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {value!r}") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    return number
