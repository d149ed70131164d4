"""Find all local minima of an expensive function."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geilm.paper.criteria import Prediction
    from geilm.problems.problem import Problem
    from geilm.toolbox.result.result import Result
    from geilm.toolbox.search.find import find_minima
    from geilm.toolbox.search.search import Search
    from geilm.toolbox.space.choice import Choice
    from geilm.toolbox.space.inputs import Input

__all__ = ["Choice", "Input", "Prediction", "Problem", "Result", "Search", "find_minima"]

# Imported on first use, so that `geilm --help` need not wait for Numba, SciPy and pandas.
_HOMES = {
    "Choice": "toolbox.space.choice",
    "Input": "toolbox.space.inputs",
    "Prediction": "paper.criteria",
    "Problem": "problems.problem",
    "Result": "toolbox.result.result",
    "Search": "toolbox.search.search",
    "find_minima": "toolbox.search.find",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'geilm' has no attribute {name!r}")
    return getattr(importlib.import_module(f"geilm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
