"""One step of the paper's method (its section 2.1), as mlrMBO runs it: fit, then propose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array
from geilm.core.method import HYPERCUBE, Surrogate
from geilm.core.minima import Diagnostics, Minima
from geilm.paper import criteria, identification
from geilm.paper.fit import fitted
from geilm.paper.focus_search import focus_search
from geilm.space.observations import Observations

# Of the gradient that a criterion sees. The paper's are the problem's `own`. In `standard` units
# each side of the box is 1, and so is the standard deviation of the values seen.
UNITS = ("own", "standard")


class Setup(NamedTuple):
    """What the paper leaves unsaid, besides the kernel."""

    fit: str = "genetic"  # one of `fit.FITS`
    nugget: str = "fixed"  # of `likelihood.NUGGETS`
    gradient: str = "exact"  # of `identification.GRADIENTS`
    merge: str = "chains"  # of `identification.MERGES`
    factr: float = identification.FACTR  # the descents' tolerance; the fit keeps the default


@dataclass(frozen=True)
class Paper:
    """Protocol `paper`, faults included."""

    criterion: criteria.Criterion = criteria.geilm
    kernel: str = "matern3_2"
    lam: float = 2.0
    p: float = 0.001
    units: str = "own"
    delta: float = 0.001
    max_starts: int | None = None
    starts: int | None = None
    setup: Setup = Setup()
    design = HYPERCUBE

    def fit(self, data: Observations) -> Surrogate | None:
        y = data.values[np.isfinite(data.values)]
        return PaperSurrogate(self, data) if len(y) > 1 and y.var() > 0 else None

    def n_starts(self, dim: int) -> int:
        starts = self.starts or identification.number_of_starts(dim)
        return min(starts, self.max_starts or starts)


class PaperSurrogate:
    def __init__(self, method: Paper, data: Observations) -> None:
        self.method, self.data = method, data
        valid, setup = np.isfinite(data.values), method.setup
        X, y = data.X[valid], data.values[valid]
        self.model = fitted(X, y, method.kernel, setup.fit, setup.nugget, data.rng("fit"))

    def score(self, X: Array) -> Array:
        method, y = self.method, self.model.y
        needs_gradient = method.criterion not in criteria.WITHOUT_GRADIENT
        mean, sd, gradient = self.model.predict(X, needs_gradient)
        if needs_gradient and method.units == "standard":
            gradient = gradient * (self.data.box.width / y.std(ddof=1))
        return method.criterion(criteria.Prediction(mean, sd, gradient, y, method.lam, method.p))

    def propose(self, pending: Array) -> tuple[Array, str]:
        rng = self.data.rng("propose", len(self.data) + len(pending))
        return focus_search(self.score, self.data.box, rng), self.method.criterion.__name__

    def descents(self) -> tuple[Array, Array, Array]:
        """The starts, their ends and the ends' values."""
        box, setup = self.data.box, self.method.setup
        starts = box.sample(self.method.n_starts(box.dim), self.data.rng("starts"))
        descend = identification.GRADIENTS[setup.gradient]
        return starts, *descend(self.model, starts, box, setup.factr)

    def minima(self) -> Minima:
        box, model, method = self.data.box, self.model, self.method
        starts, ends, values = self.descents()
        x, y = identification.interior_minima(ends, values, box, method.setup.merge, method.delta)
        unit = descents.on_unit_cube(model.mean_and_gradient, box, float(model.y.std()))
        diagnostics: Diagnostics = {
            "starts": len(starts),
            "unmoved": identification.unmoved(starts, ends),
            "min_range": float(model.ranges.min()),
            "nugget_share": float(model.nugget / (model.variance + model.nugget)),
            "n_strict": int(descents.is_strict(unit, box.to_unit(x)).sum()),
        }
        return Minima.at(x, y, diagnostics)
