"""The methods: how a `Search` gets from its evaluations to the next point and the minima."""

from typing import Any

from geilm.adaptive.method import Adaptive
from geilm.core.method import Method
from geilm.paper.criteria import CRITERIA, se
from geilm.paper.robust import Robust
from geilm.search import METHODS
from geilm.space.observations import Observations


def get(method: Any) -> Method[Observations]:
    """The method for a user's own function, which always gets protocol `robust`."""
    if hasattr(method, "fit"):
        return method
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"unknown method {method!r}; allowed: {', '.join(METHODS)}")
    return Adaptive(None if method == "adaptive" else Robust(CRITERIA.get(method, se)))
