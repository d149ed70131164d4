"""The paper's criteria under protocol `robust`: a sound fit, and only strict minima."""

from dataclasses import dataclass

import numpy as np

from geilm.core import minima, trust
from geilm.core.box import Array, Box
from geilm.core.method import Evidence, Found, Surrogate
from geilm.core.sample import Sample
from geilm.paper import criteria, identification
from geilm.paper.focus_search import focus_search
from geilm.paper.method import Paper
from geilm.paper.robust_fit import fit_robust

# GEILM and EI depend on the units. These intervals hold the units of the paper's problems;
# a criterion sees anything beyond them rescaled to the nearest end.
_Y_RANGES, _BOX_WIDTHS = (0.01, 1000.0), (1.0, 100.0)
_MOST_STARTS = 6000  # unless a study names its own number; the paper's formula has no bound


@dataclass(frozen=True)
class Robust(Paper):
    def fit(self, evidence: Evidence) -> Surrogate | None:
        sample = Sample(evidence)
        return RobustSurrogate(self, evidence, sample) if sample.is_informative else None


class RobustSurrogate:
    def __init__(self, method: Robust, evidence: Evidence, sample: Sample) -> None:
        self.method, self.evidence, self.sample = method, evidence, sample
        y, span = self.sample.y, np.ptp(self.sample.y)
        self.low, self.unit = y.min(), span * np.std((y - y.min()) / span, ddof=1)
        self.zoom = np.clip(span, *_Y_RANGES) / span
        z = (y - self.low) / self.unit
        self.model = fit_robust(self.sample.U, z, method.kernel, evidence.rng("fit"))

    def propose(self, pending: Array) -> tuple[Array, str]:
        method, box = self.method, self.evidence.box
        pending = box.to_unit(pending)
        model = self.model.believing(np.vstack([pending, self.sample.failed]))
        unit, low = self.unit * self.zoom, self.low * self.zoom  # of y, as the criterion sees it
        widths = np.clip(box.width, *_BOX_WIDTHS)
        sloped = method.criterion not in criteria.WITHOUT_GRADIENT

        def score(U: Array) -> Array:
            mean, sd, slope = model.predict(self.sample.region.snap(U), sloped)
            slope = slope * (unit / widths) if sloped else slope
            mean, sd, y = low + unit * mean, unit * sd, low + unit * model.y
            scores = method.criterion(criteria.Prediction(mean, sd, slope, y, method.lam, method.p))
            if self.sample.allowed(U[[np.argmax(scores)]], pending)[0]:
                return scores  # the usual case, which spares testing all the others
            return np.where(self.sample.allowed(U, pending), scores, -np.inf)

        rng = self.evidence.rng("propose", len(self.evidence.y) + len(pending))
        u = focus_search(score, Box.unit(box.dim), rng)
        if not self.sample.allowed(u[None], pending)[0]:
            return box.from_unit(self.sample.emptiest(pending, rng)), "fill"
        return box.from_unit(u), method.criterion.__name__

    def minima(self) -> Found:
        box, method, mean = self.evidence.box, self.method, self.model.mean_and_gradient
        count, region = method.n_starts(box.dim), self.sample.region
        count = count if method.starts or method.max_starts else min(count, _MOST_STARTS)
        starts = Box.unit(box.dim).sample(count, self.evidence.rng("starts"))
        starts = region.scatter(starts, self.evidence.rng("scatter"))
        ends, values = minima.settle(region.walled(mean), starts)
        U, _ = minima.merge(ends, values, method.delta / np.clip(box.width, *_BOX_WIDTHS))
        U = region.among_steps(mean, U)
        found = trust.assess(self.model, U, self.sample, lambda z: self.low + self.unit * z)
        found.diagnostics = {
            "starts": count,
            "unmoved": identification.unmoved(starts * box.width, ends * box.width),
            "min_range": float((self.model.ranges * box.width).min()),
        }
        return found
