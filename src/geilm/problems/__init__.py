"""The built-in test problems, by name."""

from dataclasses import replace

from geilm.box import MAX_DIMENSIONS
from geilm.problems import paper
from geilm.problems.problem import Problem

SUITES: dict[str, tuple[str, ...]] = {"paper": paper.NAMES}
_FIXED = paper.FIXED


def get(name: str) -> Problem:
    """The problem called `name`, such as "Branin" or "CosineMix.4"."""
    family, _, dim = name.partition(".")
    if name in _FIXED:
        return replace(_FIXED[name], name=name)
    if family in paper.FAMILIES and dim in map(str, range(1, MAX_DIMENSIONS + 1)):
        return replace(paper.FAMILIES[family](int(dim)), name=name)
    allowed = [*(f"{family}.<dimension>" for family in paper.FAMILIES), *_FIXED]
    raise ValueError(f"unknown problem {name!r}; allowed: {', '.join(allowed)}")
