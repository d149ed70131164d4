"""Checks on the numbers among a search's arguments."""

import numbers
from typing import Any

from geilm.core.box import MAX_EVALUATIONS


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def count(name: str, value: Any, least: int, why: str = "") -> int:
    if not is_number(value) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}")
    whole = int(float(value))
    if whole < least:
        raise ValueError(f"{name} must be at least {least}{why}, not {whole}")
    if whole > MAX_EVALUATIONS:
        raise ValueError(f"{name} is {whole:,}; the limit is {MAX_EVALUATIONS:,} evaluations")
    return whole
