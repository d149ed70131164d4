"""The built-in test problems, by name."""

from dataclasses import replace

from geilm.core.bounds import MAX_DIMENSIONS
from geilm.problems import general, many_inputs, outside, paper
from geilm.problems.problem import Problem

SUITES: dict[str, tuple[str, ...]] = {
    "paper": paper.NAMES,
    "development": tuple(general.DEVELOPMENT),
    "held_out": tuple(general.HELD_OUT),
    "outside_development": tuple(outside.DEVELOPMENT),
    "outside_held_out": tuple(outside.HELD_OUT),
    "outside_test": tuple(outside.TEST),
}
_FIXED = paper.FIXED | general.DEVELOPMENT | general.HELD_OUT | many_inputs.PROBLEMS


def get(name: str) -> Problem:
    """The problem called `name`, such as "Branin" or "CosineMix.4", in any letter case."""
    spelled = {known.lower(): known for known in (*_FIXED, *outside.BUILDERS, *paper.FAMILIES)}
    family, _, dim = name.partition(".")
    family = spelled.get(family.lower(), family)
    name = spelled.get(name.lower(), name)
    if name in _FIXED:
        return replace(_FIXED[name], name=name)
    if name in outside.BUILDERS:
        return replace(outside.get(name), name=name)
    if family in paper.FAMILIES and dim in map(str, range(1, MAX_DIMENSIONS + 1)):
        return replace(paper.FAMILIES[family](int(dim)), name=f"{family}.{dim}")
    families = (f"{family}.<dimension>" for family in paper.FAMILIES)
    allowed = [*families, *_FIXED, *outside.BUILDERS, *SUITES]
    raise ValueError(f"unknown problem {name!r}; allowed: {', '.join(allowed)}")
