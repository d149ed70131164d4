"""A list of minima joined with the evaluations: what was observed at each, and the best point."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Mask
from geilm.core.minima import Minima
from geilm.toolbox.adaptive import symptoms
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.adaptive.missing import FEW
from geilm.toolbox.adaptive.screening import Screening
from geilm.toolbox.gp.location import SURE
from geilm.toolbox.space.observations import Observations, Status

_LIKELIER_THAN_NOT = 0.5
_ROUNDING = 1e-12  # of the values' range
_GOOD, _SHARP = 0.25, 0.05  # a sharp prediction's interval, against the spread of the best quarter


class Best(NamedTuple):
    u: Array
    value: float
    row: int | None = None  # in the search's record, if it is an evaluation


@dataclass
class Answer:
    """In the unit cube, with lower values better."""

    screening: Screening
    minima: Minima
    basins: Basins | None = None  # one for each of the minima; None without a model

    def __post_init__(self) -> None:
        data, count = self.screening.whole, len(self.minima)
        self.data, self.inside = data, data.inside
        self.usable: Mask = self.screening.status == Status.USABLE
        self.distance, self.observed = np.ones(count), np.full(count, np.nan)
        if (counted := self.usable & self.inside).any():
            run, self.distance = data.cube.nearest(self.minima.x, data.tried[counted])
            is_at = self.distance <= data.reach
            self.observed[is_at] = data.values[counted][run[is_at]]

    @classmethod
    def without_model(cls, data: Observations) -> "Answer":
        """The best usable evaluation is the only row."""
        counted = np.flatnonzero(data.usable & data.inside)
        best = counted[np.argsort(data.values[counted], kind="stable")[:1]]
        return cls(Screening(data), Minima.at(data.tried[best], data.values[best]))

    @property
    def confirmed(self) -> Mask:
        """Evaluated, and in the light of that likelier real than not."""
        return ~np.isnan(self.observed) & (self.minima.probability >= _LIKELIER_THAN_NOT)

    @property
    def listed(self) -> Mask:
        """The minima that are better than the threshold."""
        return np.asarray(self.minima.y < self.data.threshold)

    @property
    def on_boundary(self) -> Mask:
        feasible, U = (
            (self.basins.ground.data if self.basins else self.data).feasible,
            self.minima.x,
        )
        return feasible.cube.on_face(U).any(axis=1) | feasible.on_constraint(U)

    @property
    def missing(self) -> float:
        """The expected number of true minima that are not in the list."""
        return float(self.minima.diagnostics.get("missing", np.nan))

    @cached_property
    def troubles(self) -> symptoms.Troubles:
        return symptoms.troubles(self.basins) if self.basins else symptoms.Troubles()

    @property
    def can_stop(self) -> bool:
        return bool(
            self.missing < FEW and self.confirmed[self.listed].all() and not self.troubles.any()
        )

    def best(self) -> Best:
        """The best evaluation, unless a minimum is surely better, or noise makes it luck."""
        data, minima = self.data, self.minima
        counted = self.inside & (self.usable if self.usable.any() else np.isfinite(data.values))
        if not counted.any():
            return Best(np.full(data.dim, np.nan), np.nan)
        y = data.values[counted]
        if self.basins:
            low, high = minima.y_low[0], minima.y_high[0]
            is_sharp = high - low < _SHARP * (np.quantile(y, _GOOD) - y.min())
            is_surely_better = (
                minima.probability[0] >= SURE
                and high < y.min() - _ROUNDING * np.ptp(y)
                and is_sharp
            )
            if is_surely_better or (self.basins.ground.noise and np.isfinite(self.observed[0])):
                return Best(minima.x[0], float(minima.y[0]))
        lowest = np.flatnonzero(counted)[np.argmin(y)]
        return Best(data.tried[lowest], float(y.min()), int(data.rows[lowest]))
