"""`Choice`: an input that is one of some categories. Inside a search, each is its number."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geilm.core.box import Array

MAX_COMBINATIONS = 100


def as_text(name: object) -> str:
    """A label or a name on one line, and without a CSV file's guard against formulas."""
    return re.sub(r"^'(?=[=+\-@])", "", " ".join(str(name).split()))


@dataclass(frozen=True, init=False, repr=False)
class Choice:
    """Categories without an order, wherever a (low, high) pair goes. A single one fixes the input.

    The function gets the label itself. Files hold its text, so no two labels may read the same.
    """

    labels: tuple[Any, ...]

    def __init__(self, *labels: Any) -> None:
        if len(labels) == 1 and isinstance(labels[0], Iterable) and not isinstance(labels[0], str):
            if isinstance(labels[0], set | frozenset):
                raise ValueError("the labels of a Choice need a fixed order: sort the set")
            labels = tuple(labels[0])
        object.__setattr__(self, "labels", labels)
        if not 1 <= len(labels) <= MAX_COMBINATIONS:
            raise ValueError(f"a Choice has 1 to {MAX_COMBINATIONS} labels, not {len(labels)}")
        for label, text in zip(labels, self.texts, strict=True):
            if not text or not text.isprintable() or np.ndim(label) or label != label:
                raise ValueError(f"a label must be visible text or a number, not {label!a:.80}")
            if self.texts.count(text) > 1:
                raise ValueError(f"a Choice has the label {text!r} twice")

    def __repr__(self) -> str:
        return f"Choice({', '.join(map(repr, self.labels))})"

    def as_pair(self, name: str) -> tuple[float, float]:
        """For the input `name` of a study's problem, which must be a range."""
        raise ValueError(f"bounds of {name}: a study cannot have a Choice")

    @cached_property
    def texts(self) -> tuple[str, ...]:
        return tuple(map(as_text, self.labels))

    def number(self, label: Any) -> int:
        """Also of a label that a spreadsheet or pandas has taken for a number, as 7.0 for 007."""
        if as_text(label) in self.texts:
            return self.texts.index(as_text(label))
        equal = [k for k, text in enumerate(self.texts) if _is_same_number(text, label)]
        if len(equal) == 1:
            return equal[0]
        hint = "; read a CSV file with keep_default_na=False" * (str(label) == "nan")
        raise ValueError(
            f"unknown label {str(label)!r:.80}; allowed: {', '.join(self.texts)}{hint}"
        )


def _is_same_number(text: str, label: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError):
        return float(text) == float(label)
    return False


def labelled(choices: Mapping[int, Choice], X: Array) -> Any:
    """One point or many as the user sees them: with a `Choice` in some column, as objects."""
    if not choices:
        return X
    out = X.astype(object)
    for j, choice in choices.items():
        labels = np.array([*choice.labels, None], dtype=object)
        numbers = np.clip(np.rint(X[..., j]), 0, len(choice.labels) - 1)
        out[..., j] = labels[np.nan_to_num(numbers, nan=-1).astype(int)]
    return out
