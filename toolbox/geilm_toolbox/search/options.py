"""`SearchOptions`: the arguments that `find_minima`, `Search` and the commands share."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

import numpy as np

from geilm.paper.criteria import CRITERIA, se
from geilm_toolbox import checks
from geilm_toolbox.adaptive.method import Adaptive
from geilm_toolbox.defaults import METHODS, RESOLUTION
from geilm_toolbox.method import Method
from geilm_toolbox.robust.method import Robust
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.space.outputs import ObjectiveSpec

_COARSEST_RESOLUTION = 0.5


@dataclass
class SearchOptions:
    """Each is checked and given its plain type here. `find_minima` documents them."""

    method: str | Method[Observations] = "adaptive"
    seed: Any = 0  # None is replaced by a random one
    n_init: int | None = None
    _: KW_ONLY
    maximize: bool = False
    resolution: float = RESOLUTION
    noisy: bool | None = None
    objective: str | None = None
    limits: Any = None
    threshold: float | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "SearchOptions":
        """From all arguments of a call or a command, by their names."""
        return cls(**{f.name: arguments[f.name] for f in fields(cls) if f.name in arguments})

    def __post_init__(self) -> None:
        method, seed, share, threshold = self.method, self.seed, self.resolution, self.threshold
        if not hasattr(method, "fit") and (not isinstance(method, str) or method not in METHODS):
            raise ValueError(f"unknown method {method!r}; allowed: {', '.join(METHODS)}")
        if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise ValueError(f"seed must be a whole number from 0 up, or None, not {seed!r}")
        if not checks.is_number(share) or not 0 < share <= _COARSEST_RESOLUTION:
            raise ValueError(
                f"resolution must be a share of the box above 0 and up to {_COARSEST_RESOLUTION}, "
                f"not {share!r}"
            )
        if not isinstance(self.noisy, bool | np.bool_ | None):
            raise ValueError(f"noisy must be True, False or None, not {self.noisy!r}")
        if threshold is not None and not (checks.is_number(threshold) and np.isfinite(threshold)):
            raise ValueError(f"threshold must be a finite number or None, not {threshold!r:.80}")
        self.seed = int(np.random.default_rng().integers(2**63) if seed is None else seed)
        self.n_init = None if self.n_init is None else checks.count("n_init", self.n_init, 2)
        self.maximize, self.resolution = bool(self.maximize), float(share)
        self.noisy = None if self.noisy is None else bool(self.noisy)
        self.threshold = None if threshold is None else float(threshold)
        self.sign = -1.0 if self.maximize else 1.0  # turns the user's values into ones to minimise
        self.spec = ObjectiveSpec(self.objective, self.limits)
        limits = self.spec.limits.items()
        with_none = {name: tuple(e if np.isfinite(e) else None for e in es) for name, es in limits}
        self.objective, self.limits = self.spec.objective, with_none or None

    def new_method(self) -> Method[Observations]:
        """A criterion of the paper's chooses points under the robust protocol."""
        if not isinstance(self.method, str):
            return self.method
        if self.method == "adaptive":
            return Adaptive()
        return Adaptive(proposer=Robust(CRITERIA.get(self.method, se)))

    def arguments(self, n_init: int) -> dict[str, Any]:
        """Of a call that repeats the search: the first three, and others unless they are unset."""
        given = {f.name: value for f in fields(self) if (value := vars(self)[f.name]) != f.default}
        return {"method": self.method, "n_init": n_init, "seed": self.seed} | given
