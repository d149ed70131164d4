"""A list of minima joined with the evaluations: what was observed at each, and the best point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geilm.adaptive.confirm import AT
from geilm.adaptive.model import Model
from geilm.adaptive.screening import Screening
from geilm.adaptive.symptoms import Symptoms
from geilm.core.box import Array, Indices, Mask, nearest
from geilm.core.location import SURE
from geilm.core.minima import Minima
from geilm.space.observations import Status

_LIKELIER_THAN_NOT = 0.5
_GOOD, _SHARP = 0.25, 0.05  # a sharp prediction's interval, against the spread of the best quarter


class Best(NamedTuple):
    u: Array
    value: float
    row: int | None = None  # in the search's record, if it is an evaluation


@dataclass
class Answer:
    """In the unit cube, with lower values better. Distances ignore the idle inputs."""

    screening: Screening
    minima: Minima
    model: Model | None = None  # of `screening.data`
    is_noisy: bool = False
    symptoms: Symptoms | None = None

    def __post_init__(self) -> None:
        self.data, count = self.screening.whole, len(self.minima)
        self.usable: Mask = self.screening.status == Status.USABLE
        self.inside = self.data.feasible.contains(self.data.tried)
        self.distance, self.observed = np.ones(count), np.full(count, np.nan)
        if (counted := self.usable & self.inside).any():
            run, self.distance = self.nearest(self.minima.x, self.data.tried[counted])
            is_at = self.distance <= AT
            self.observed[is_at] = self.data.values[counted][run[is_at]]

    def nearest(self, U: Array, others: Array) -> tuple[Indices, Array]:
        stretched, used = self.data.feasible.stretched, ~self.screening.idle
        return nearest(stretched(U)[:, used], stretched(others)[:, used])

    def predict(self, U: Array) -> Array:
        assert self.model
        return self.model.predict(U[:, ~self.screening.idle])

    @property
    def confirmed(self) -> Mask:
        """Evaluated, and in the light of that likelier real than not."""
        return ~np.isnan(self.observed) & (self.minima.probability >= _LIKELIER_THAN_NOT)

    @property
    def missing(self) -> float:
        """The expected number of true minima inside the box that are not in the list."""
        return float(self.minima.diagnostics.get("missing", np.nan))

    def best(self) -> Best:
        """The best evaluation, unless a minimum is surely better, or noise makes it luck."""
        data, minima = self.data, self.minima
        counted = self.inside & (self.usable if self.usable.any() else np.isfinite(data.values))
        if not counted.any():
            return Best(np.full(data.dim, np.nan), np.nan)
        y = data.values[counted]
        if len(minima):
            low, high = minima.y_low[0], minima.y_high[0]
            is_sharp = high - low < _SHARP * (np.quantile(y, _GOOD) - y.min())
            is_surely_better = minima.probability[0] >= SURE and high <= y.min() and is_sharp
            if is_surely_better or (self.is_noisy and self.confirmed[0]):
                return Best(minima.x[0], float(minima.y[0]))
        lowest = np.flatnonzero(counted)[np.argmin(y)]
        return Best(data.tried[lowest], float(y.min()), int(data.rows[lowest]))
