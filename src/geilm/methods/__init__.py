"""The methods: how a `Search` gets from its evaluations to the next point and the minima."""

from typing import Any

from geilm.criteria import CRITERIA, se
from geilm.methods.adaptive import Adaptive
from geilm.methods.base import Method
from geilm.methods.robust import Robust

NAMES = ("adaptive", *CRITERIA, "lhs")


def get(method: Any) -> Method:
    """The method for a user's own function, which always gets protocol `robust`."""
    if hasattr(method, "fit"):
        return method
    if not isinstance(method, str) or method not in NAMES:
        raise ValueError(f"unknown method {method!r}; allowed: {', '.join(NAMES)}")
    return Adaptive() if method == "adaptive" else Robust(CRITERIA.get(method, se))
