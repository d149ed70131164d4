"""One step of the paper's method (its section 2.1), as mlrMBO runs it: fit, then propose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geilm.core import minima
from geilm.core.box import Array
from geilm.core.method import HYPERCUBE, Evidence, Found, Surrogate
from geilm.paper import criteria, identification
from geilm.paper.fit import fitted
from geilm.paper.focus_search import focus_search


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
    delta: float = 0.001
    max_starts: int | None = None
    starts: int | None = None
    setup: Setup = Setup()
    design = HYPERCUBE

    def fit(self, evidence: Evidence) -> Surrogate | None:
        y = evidence.y[np.isfinite(evidence.y)]
        return PaperSurrogate(self, evidence) if len(y) > 1 and y.var() > 0 else None

    def n_starts(self, dim: int) -> int:
        starts = self.starts or identification.number_of_starts(dim)
        return min(starts, self.max_starts or starts)


class PaperSurrogate:
    def __init__(self, method: Paper, evidence: Evidence) -> None:
        self.method, self.evidence = method, evidence
        valid, setup = np.isfinite(evidence.y), method.setup
        X, y = evidence.X[valid], evidence.y[valid]
        self.model = fitted(X, y, method.kernel, setup.fit, setup.nugget, evidence.rng("fit"))

    def score(self, X: Array) -> Array:
        method = self.method
        predicted = self.model.predict(X, method.criterion not in criteria.WITHOUT_GRADIENT)
        return method.criterion(criteria.Prediction(*predicted, self.model.y, method.lam, method.p))

    def propose(self, pending: Array) -> tuple[Array, str]:
        rng = self.evidence.rng("propose", len(self.evidence.y) + len(pending))
        return focus_search(self.score, self.evidence.box, rng), self.method.criterion.__name__

    def descents(self) -> tuple[Array, Array, Array]:
        """The starts, their ends and the ends' values."""
        box, setup = self.evidence.box, self.method.setup
        starts = box.sample(self.method.n_starts(box.dim), self.evidence.rng("starts"))
        descend = identification.GRADIENTS[setup.gradient]
        return starts, *descend(self.model, starts, box, setup.factr)

    def minima(self) -> Found:
        box, model, method = self.evidence.box, self.model, self.method
        starts, ends, values = self.descents()
        x, y = identification.interior_minima(ends, values, box, method.setup.merge, method.delta)
        unit = minima.on_unit_cube(model.mean_and_gradient, box, float(model.y.std()))
        diagnostics: dict[str, float | str] = {
            "starts": len(starts),
            "unmoved": identification.unmoved(starts, ends),
            "min_range": float(model.ranges.min()),
            "nugget_share": float(model.nugget / (model.variance + model.nugget)),
            "n_strict": int(minima.is_strict(unit, box.to_unit(x)).sum()),
        }
        return Found(x, y, diagnostics=diagnostics)
