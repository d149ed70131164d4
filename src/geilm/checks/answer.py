"""A list of minima joined with the evaluations: what was observed at each, and the best point."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from geilm.checks.confirm import AT
from geilm.checks.symptoms import Symptoms
from geilm.core.box import Array, Mask
from geilm.core.method import Evidence, Found
from geilm.core.minima import Indices
from geilm.core.sample import nearest
from geilm.core.trust import SURE

_LIKELIER_THAN_NOT = 0.5
_GOOD, _SHARP = 0.25, 0.05  # a sharp prediction's interval, against the spread of the best quarter


@dataclass
class Answer:
    """In the problem's units, with lower values better. Distances ignore the `idle` inputs."""

    evidence: Evidence
    found: Found
    usable: Mask  # of the evaluations: not failed, no penalty and no outlier
    outliers: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    idle: Mask | None = None
    is_noisy: bool = False
    symptoms: Symptoms | None = None
    surface: Callable[[Array], Array] | None = None  # the model's values at any points

    def __post_init__(self) -> None:
        count = len(self.found.y)
        self.distance, self.observed = np.ones(count), np.full(count, np.nan)
        self.inside = self.evidence.region.holds(self.evidence.box.to_unit(self.evidence.X))
        if (counted := self.usable & self.inside).any():
            run, self.distance = self.nearest(self.found.x, self.evidence.X[counted])
            is_at = self.distance <= AT
            self.observed[is_at] = self.evidence.y[counted][run[is_at]]

    def nearest(self, X: Array, others: Array) -> tuple[Indices, Array]:
        used = slice(None) if self.idle is None else ~self.idle
        box, region = self.evidence.box, self.evidence.region
        return nearest(*(region.stretched(box.to_unit(A))[:, used] for A in (X, others)))

    @property
    def confirmed(self) -> Mask:
        """Evaluated, and in the light of that likelier real than not."""
        likely = self.found.trust.probability if self.found.trust else 0
        return np.asarray(~np.isnan(self.observed) & (likely >= _LIKELIER_THAN_NOT))

    @property
    def missing(self) -> float:
        """The expected number of true minima inside the box that are not in the list."""
        return float(self.found.diagnostics.get("missing", np.nan))

    def best(self) -> tuple[Array, float]:
        """The best evaluation, unless a minimum is surely better, or noise makes it luck."""
        X, y, found = self.evidence.X, self.evidence.y, self.found
        y = np.where(
            self.inside & (self.usable if self.usable.any() else np.isfinite(y)), y, np.inf
        )
        if not np.isfinite(y).any():
            return np.full(X.shape[1], np.nan), np.nan
        if found.trust and len(found.y):
            _, low, high, likely = (column[0] for column in found.trust)
            good_values = np.quantile(y[np.isfinite(y)], _GOOD) - y.min()
            is_surely_better = (
                likely >= SURE and high <= y.min() and high - low < _SHARP * good_values
            )
            if is_surely_better or (self.is_noisy and self.confirmed[0]):
                return found.x[0].copy(), float(found.y[0])
        return X[np.argmin(y)].copy(), float(y.min())
