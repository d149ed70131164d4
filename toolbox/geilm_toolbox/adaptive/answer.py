"""A list of minima joined with the evaluations: what was observed at each, and the best point."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm.core.minima import Minima
from geilm_toolbox.adaptive import symptoms
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.adaptive.bottoms import Bottoms
from geilm_toolbox.adaptive.coverage import Coverage, Gap
from geilm_toolbox.adaptive.outliers import Screening
from geilm_toolbox.space.observations import Observations, Status
from geilm_toolbox.tuning import (
    EXTREME_ERRORS,
    LIKELY,
    MIN_LISTED_PROBABILITY,
    STOP_BELOW_MISSING,
    SURE_PROBABILITY,
)


class Best(NamedTuple):
    u: Array
    value: float
    number: int | None = None  # in the search's record, if it is an evaluation


class Answer:
    """In the unit cube, with lower values better. Without a model there are no `basins`.

    Attributes:
        usable: For each evaluation, whether it is neither a failure, a penalty nor an outlier.
        distance: From each minimum to the nearest evaluation that could be an answer.
        observed: That evaluation's value if it was made at the minimum; else NaN.
        observed_in: Its number in the search's record; else -1.
        confirmed: Whether its value is measured, and it is likelier real than not.
        is_credible: Whether it is likely enough for the list, or has a category's best run; or
            whether runs show that it exists, and only its place is in doubt.
        listed: The numbers of the credible minima that beat the threshold, best first.
    """

    def __init__(self, screening: Screening, minima: Minima, basins: Basins | None = None) -> None:
        self.screening, self.minima, self.basins = screening, minima, basins
        self.model = basins.model if basins else None
        self.data = data = screening.whole
        self.usable: Mask = screening.status == Status.USABLE
        self.distance = np.ones(len(minima))
        self.observed = np.full(len(minima), np.nan)
        self.observed_in = np.full(len(minima), -1)
        counted = np.flatnonzero(self.usable & data.is_eligible)
        if len(counted):
            nearest, self.distance = data.cube.nearest(minima.x, data.tried[counted])
            is_match = self.distance <= data.match_distance
            matches = counted[nearest[is_match]]
            self.observed[is_match] = data.values[matches]
            self.observed_in[is_match] = data.numbers[matches]
        self.confirmed = np.zeros(len(minima), dtype=bool)
        self.troubles = symptoms.troubles(basins) if basins else symptoms.Troubles()
        self.least_probability = LIKELY if self.troubles.any() else MIN_LISTED_PROBABILITY
        self.is_credible = ~(minima.probability < self.least_probability)
        if basins:
            bottoms = Bottoms(basins)
            self.confirmed = bottoms.is_measured & (minima.probability >= LIKELY)
            self.is_credible[basins.of_best_runs] = True
            self.is_credible |= basins.bracket < np.inf
            if basins.landscape.noise_sd:  # it blurs the place of a basin that is beyond doubt
                self.is_credible |= bottoms.has_run & (basins.depth > EXTREME_ERRORS * basins.error)
            elif len(counted):
                self.minima = _not_far_below(data.values[counted].min(), minima, bottoms.tolerance)
        order = np.lexsort((np.isnan(self.observed), self.minima.y))
        self._ranked = order[self.is_credible[order]]
        self.listed: Indices = self._ranked[minima.y[self._ranked] < data.threshold]

    @classmethod
    def without_model(cls, data: Observations) -> "Answer":
        """The best usable evaluation is the only minimum."""
        counted = np.flatnonzero(data.usable & data.is_eligible)
        best = counted[np.argsort(data.values[counted], kind="stable")[:1]]
        return cls(Screening(data), Minima.at(data.tried[best], data.values[best]))

    @property
    def on_boundary(self) -> Mask:
        feasible = (self.basins.data if self.basins else self.data).feasible
        on_face = feasible.cube.on_face(self.minima.x).any(axis=1)
        return np.asarray(on_face | feasible.on_constraint(self.minima.x))

    @cached_property
    def _coverage(self) -> Coverage:
        assert self.basins
        outliers = self.data.tried[self.screening.outliers]
        return Coverage(self.basins.data, outliers[:0], outliers, count=4000)

    @cached_property
    def widest_gap(self) -> Gap:
        return self._coverage.widest_gap()

    @property
    def is_covered(self) -> bool:
        return self.widest_gap.radius <= self._coverage.max_gap

    @cached_property
    def uncertain_point(self) -> Array | None:
        """Where the model's error could hide a minimum, or has kept one out of the list."""
        assert self.basins
        if len(self.basins.slight_dips):
            return np.asarray(self.basins.slight_dips[0])
        return self._coverage.uncertain_point(self.basins.landscape)

    @cached_property
    def missing(self) -> float:
        """The expected number of true minima that the list lacks; NaN while one could hide.

        A listed minimum that is not real stands for a true one elsewhere.
        """
        if not self.basins:
            return np.nan
        if self.data.is_exhausted and not self.basins.landscape.noise_sd:
            return 0.0
        if not self.is_covered or self.uncertain_point is not None:
            return np.nan
        chances = self.minima.probability * self.basins.model.may_beat_threshold(self.minima.x)
        chances[self.listed] = 1 - self.minima.probability[self.listed]
        return float(chances.sum())

    @property
    def can_stop(self) -> bool:
        all_confirmed = bool(self.confirmed[self.listed].all())
        return self.missing < STOP_BELOW_MISSING and all_confirmed and not self.troubles.any()

    def best(self) -> Best:
        """The best evaluation; or the first minimum if it is surely better, or f is noisy."""
        data = self.data
        has_value = self.usable if self.usable.any() else np.isfinite(data.values)
        counted = np.flatnonzero(data.is_eligible & has_value)
        if not len(counted):
            return Best(np.full(data.dim, np.nan), np.nan)
        y = data.values[counted]
        if self.basins:
            first = self._ranked[0]
            is_smoothed = self.basins.landscape.noise_sd > 0 and np.isfinite(self.observed[first])
            if is_smoothed or self._surely_beats(first, y):
                return Best(self.minima.x[first], float(self.minima.y[first]))
        lowest = counted[np.argmin(y)]
        return Best(data.tried[lowest], float(y.min()), int(data.numbers[lowest]))

    def _surely_beats(self, k: int, y: Array, max_interval: float = 0.05) -> bool:
        """Its interval is below all the values, and narrow against the best quarter of them."""
        low, high = self.minima.y_low[k], self.minima.y_high[k]
        is_narrow = high - low < max_interval * (np.quantile(y, 0.25) - y.min())
        is_below = high < y.min() - 1e-12 * np.ptp(y)  # by more than rounding
        return bool(self.minima.probability[k] >= SURE_PROBABILITY and is_below and is_narrow)


def _not_far_below(best_run: float, minima: Minima, tolerance: Array) -> Minima:
    """An uncertain value lies below all runs only as far as its whole interval does.

    The function takes every value between those of two runs, but in a kink or under a steep warp
    a model can predict one far beyond them.
    """
    is_uncertain = minima.y_high - minima.y > tolerance
    raised = np.maximum(minima.y, np.minimum(best_run, minima.y_high))
    return replace(minima, y=np.where(is_uncertain, raised, minima.y))
