"""What a search wants of a function's named outputs: an objective, and limits on some."""

import numbers
import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.space.choice import as_text

MAX_OUTPUTS = 1000
RULES = "max", "min", "squares"

_CALL = re.compile(r"(\w+) ?\((.*)\)")


class OutputError(ValueError, TypeError):
    """Outputs that do not fit the search. A `TypeError` too, like any value that is no number."""


class Objective(NamedTuple):
    """An `ObjectiveSpec` for outputs of known names. Tables have a column for each name."""

    names: tuple[str, ...]
    rule: str  # one of `RULES`, or "" for a single output
    members: Indices  # of the objective
    low: Array  # each output's limits
    high: Array

    @property
    def limited(self) -> Indices:
        return np.flatnonzero(np.isfinite(self.low) | np.isfinite(self.high))

    def value(self, outputs: Array) -> float:
        terms = outputs[self.members]
        with np.errstate(over="ignore"):
            return float({"max": terms.max(), "squares": terms @ terms}.get(self.rule, terms.min()))

    def keeps_limits(self, table: Array) -> Mask:
        return np.asarray(~((table < self.low) | (table > self.high)).any(axis=1))

    def critical(self, table: Array) -> Indices:
        """For each row, the output that is the largest or the least."""
        pick = np.argmax if self.rule == "max" else np.argmin
        return np.asarray(self.members[pick(table[:, self.members], axis=1)])


class Outputs(NamedTuple):
    """Those of some evaluations, in the user's units."""

    objective: Objective
    table: Array  # (n, names), NaN where there is none
    sign: float  # -1 where the user looks for maxima


class ObjectiveSpec:
    """`objective` and `limits` as the user gave them, checked as far as that needs no names."""

    def __init__(self, objective: Any = None, limits: Any = None) -> None:
        if objective is not None and not (isinstance(objective, str) and objective.strip()):
            raise ValueError(
                f"objective must be text, such as 'loss' or 'max(line_*)', not {objective!r:.80}"
            )
        if limits is not None and not isinstance(limits, Mapping):
            raise ValueError(f"limits must be a dict of name -> (low, high), not {limits!r:.80}")
        self.objective = None if objective is None else as_text(objective)
        self.limits = {as_text(name): _ends(name, pair) for name, pair in (limits or {}).items()}

    @property
    def needs_names(self) -> bool:
        return bool(self.objective or self.limits)

    def patterns(self) -> tuple[str, list[str]]:
        """The objective's rule and patterns, unless an output has its whole text for a name."""
        call = _CALL.fullmatch(self.objective or "")
        if not call or call[1].lower() not in RULES:
            return "", [self.objective or "value"]
        return call[1].lower(), [call[2].strip(), *map(str.strip, call[2].split(","))]

    def is_a_name(self, names: Sequence[str]) -> bool:
        return _loosely(self.objective or "") in map(_loosely, names)

    def columns(self, headings: Sequence[str]) -> list[str]:
        """The headings that are needed, and in their place any pattern that matches none."""
        whole, *parts = [self.objective or ""] if self.is_a_name(headings) else self.patterns()[1]
        patterns = [whole] if matching(whole, headings) else parts or [whole]
        found = (
            [headings[k] for k in matching(pattern, headings)] or [pattern]
            for pattern in (*patterns, *self.limits)
        )
        return list(dict.fromkeys(name for names in found for name in names))

    def among(self, names: Sequence[str]) -> Objective:
        low, high = np.full(len(names), -np.inf), np.full(len(names), np.inf)
        rule, members = self._objective_among(names)
        for pattern, (least, most) in self.limits.items():
            limited = _required(pattern, names, "limits")
            low[limited] = np.maximum(low[limited], least)
            high[limited] = np.minimum(high[limited], most)
        for k in np.flatnonzero(low >= high).tolist():
            raise OutputError(f"limits: those on {names[k]} contradict each other")
        return Objective(tuple(names), rule, np.unique(members), low, high)

    def _objective_among(self, names: Sequence[str]) -> tuple[str, list[int]]:
        if self.objective is None:
            if own := [0] if len(names) == 1 else matching("value", names) or matching("y", names):
                return "", own
            raise OutputError(
                f"there is no number to search by: `objective` must say what to make of the "
                f"outputs {_listed(names)}. Name one, or use max(...), min(...) or squares(...)"
            )
        if self.is_a_name(names):
            return "", matching(self.objective, names)
        rule, (whole, *parts) = self.patterns()
        members = matching(whole, names) or [
            k for part in parts or [whole] for k in _required(part, names, "objective")
        ]
        if not rule and len(members) > 1:
            raise OutputError(
                f"objective: {whole!r} matches {len(members)} outputs; "
                f"write max({whole}), min({whole}) or squares({whole})"
            )
        return rule, members


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """An output of this very name wins. Only if none matches do case and underscores not count.

    An output that has made way for a column of the results ends in an underscore.
    """
    for own in pattern, f"{pattern}_":
        if own in names:
            return [names.index(own)]
    for form in str, _loosely:
        if same := [k for k, name in enumerate(names) if form(name) == form(pattern)]:
            return same
        if like := [k for k, name in enumerate(names) if fnmatchcase(form(name), form(pattern))]:
            return like
    return []


def _loosely(name: str) -> str:
    return name.casefold().replace("_", " ")


def _required(pattern: str, names: Sequence[str], argument: str) -> list[int]:
    if found := matching(pattern, names):
        return found
    hint = f"; the rules are {', '.join(RULES)}" * bool(_CALL.fullmatch(pattern))
    raise OutputError(
        f"{argument}: no output matches {pattern!r}; there are {_listed(names)}{hint}"
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:12]) + f" and {len(names) - 12} more" * (len(names) > 12) or "none"


def _ends(name: object, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        if (
            isinstance(low, numbers.Real)
            and isinstance(high, numbers.Real)
            and float(low) < float(high)
        ):
            return float(low), float(high)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"limits of {name} must be a pair (low, high) with low below high, "
        f"and None for an open end, not {pair!r:.80}"
    )
