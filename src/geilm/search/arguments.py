"""Checks on what a caller passes to a search."""

import numbers
from typing import Any

import numpy as np

from geilm.core.box import MAX_EVALUATIONS
from geilm.core.method import RESOLUTION
from geilm.space.outputs import Aim


def count(name: str, value: Any, least: int, why: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    whole = int(float(value))
    if whole < least:
        raise ValueError(f"{name} must be at least {least}{why}, not {whole}")
    if whole > MAX_EVALUATIONS:
        raise ValueError(f"{name} is {whole:,}; the limit is {MAX_EVALUATIONS:,} evaluations")
    return whole


def seed(value: Any) -> int:
    """The seed itself, or a random one for None."""
    if value is None:
        return int(np.random.default_rng().integers(2**63))
    if not isinstance(value, int | np.integer) or value < 0:
        raise ValueError(f"seed must be a whole number from 0 up, or None, not {value!r}")
    return int(value)


def _resolution(value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) <= 0.5
    ):
        raise ValueError(
            f"resolution must be a share of the box above 0 and up to 0.5, not {value!r}"
        )
    return float(value)


def _noisy(value: Any) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise ValueError(f"noisy must be True, False or None, not {value!r}")
    return None if value is None else bool(value)


def _threshold(value: Any) -> float | None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and np.isfinite(value)):
        raise ValueError(f"threshold must be a finite number or None, not {value!r:.80}")
    return None if value is None else float(value)


class Wishes:
    """What a search is after, checked."""

    def __init__(
        self,
        maximize: bool = False,
        resolution: Any = RESOLUTION,
        noisy: Any = None,
        objective: Any = None,
        limits: Any = None,
        threshold: Any = None,
    ) -> None:
        self.sign, self.aim = -1.0 if maximize else 1.0, Aim(objective, limits)
        self.resolution, self.noisy = _resolution(resolution), _noisy(noisy)
        self.threshold = _threshold(threshold)

    def arguments(self) -> dict[str, Any]:
        """Of `find_minima`, where they differ from its defaults."""
        limits = {
            name: tuple(end if np.isfinite(end) else None for end in ends)
            for name, ends in self.aim.limits.items()
        }
        given = {
            "maximize": self.sign < 0 or None,
            "resolution": None if self.resolution == RESOLUTION else self.resolution,
            "noisy": self.noisy,
            "objective": self.aim.objective,
            "limits": limits or None,
            "threshold": self.threshold,
        }
        return {name: value for name, value in given.items() if value is not None}
