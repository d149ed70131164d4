"""The paper's method under protocol `paper`: as mlrMBO runs it, faults included."""

from dataclasses import dataclass

import numpy as np

from geilm import criteria, minima
from geilm.box import Array
from geilm.methods.base import Evidence, Found, Surrogate
from geilm.proposal import focus_search
from geilm.surrogate.fit import fit_paper


@dataclass(frozen=True)
class Paper:
    criterion: criteria.Criterion = criteria.geilm
    kernel: str = "matern3_2"
    lam: float = 2.0
    p: float = 0.001
    delta: float = 0.001
    max_starts: int | None = None
    starts: int | None = None

    def fit(self, evidence: Evidence) -> Surrogate | None:
        distinct = np.unique(evidence.y[np.isfinite(evidence.y)])
        return PaperSurrogate(self, evidence) if len(distinct) > 1 else None

    def n_starts(self, dim: int) -> int:
        starts = self.starts or minima.paper_starts(dim)
        return min(starts, self.max_starts or starts)


class PaperSurrogate:
    def __init__(self, method: Paper, evidence: Evidence) -> None:
        self.method, self.evidence = method, evidence
        valid = np.isfinite(evidence.y)
        self.model = fit_paper(
            evidence.X[valid], evidence.y[valid], method.kernel, evidence.rng("fit")
        )

    def score(self, X: Array) -> Array:
        method = self.method
        predicted = self.model.predict(X, method.criterion not in criteria.WITHOUT_GRADIENT)
        return method.criterion(criteria.Prediction(*predicted, self.model.y, method.lam, method.p))

    def propose(self, pending: Array) -> tuple[Array, str]:
        rng = self.evidence.rng("propose", len(self.evidence.y) + len(pending))
        return focus_search(self.score, self.evidence.box, rng), self.method.criterion.__name__

    def descents(self, reach: float = minima.REACH) -> tuple[Array, Array, Array]:
        """The starts, their ends and the ends' values."""
        box, mean = self.evidence.box, self.model.mean_and_gradient
        starts = box.sample(self.method.n_starts(box.dim), self.evidence.rng("starts"))
        return starts, *minima.descend_all(mean, starts, box, self.method.delta, reach)

    def minima(self, reach: float = minima.REACH) -> Found:
        """Every distinct interior end counts, whether or not it is a minimum."""
        box, model = self.evidence.box, self.model
        starts, ends, values = self.descents(reach)
        keep = np.isfinite(values)  # an end in a sink repeats one that is kept
        keep[keep] = ~box.on_boundary(ends[keep])
        x, y = minima.merge(ends[keep], values[keep], self.method.delta)
        unit = minima.on_unit_cube(model.mean_and_gradient, box, float(model.y.std()) or 1.0)
        diagnostics: dict[str, float | str] = {
            "starts": len(starts),
            "unmoved": minima.unmoved(starts, ends),
            "min_range": float(model.ranges.min()),
            "n_strict": int(minima.is_strict(unit, box.to_unit(x)).sum()),
        }
        return Found(x, y, diagnostics=diagnostics)
