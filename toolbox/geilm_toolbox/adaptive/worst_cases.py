"""Under an envelope: which output's own minimum to run next, and which ones to sharpen.

Such a run tests a worst case and teaches the model at once, and choosing it takes no graph.
"""

import numpy as np
from scipy.special import ndtr

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive import envelope, free_inputs
from geilm_toolbox.adaptive.candidates import Allowed
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.method import NO_STEP, Step
from geilm_toolbox.tuning import CONFIRMATION_WORTH, MIN_RUN_WORTH, PLAUSIBLE_ERRORS

_TINY = 1e-9


class WorstCases:
    """The own minima of all outputs. One is a *worst case* if it leads and beats the threshold."""

    def __init__(self, model: Model) -> None:
        self._data = data = model.data
        self._own = own = envelope.own_minima(model)
        self._U = data.feasible.snap(data.feasible.projected(own.U))

        spread, points = data.y.std(), np.arange(len(own.U))
        errors = model.outputs.at(own.U).standard_errors().T / spread
        errors = np.pad(errors, [(0, 0), (0, len(model.reduction.constants))]) + _TINY
        self._errors = errors[points, own.outputs]
        gaps = (own.values - own.own_values[:, None]) / spread
        gaps[points, own.outputs] = np.inf
        to_others = (gaps / np.hypot(errors, self._errors[:, None])).min(axis=1)
        to_threshold = (data.threshold - own.own_values) / spread / self._errors
        # By how many standard errors each is a worst case.
        self._margins = np.minimum(to_others, to_threshold)
        self._least_margin = 0 if "contend" in model.without else -np.inf

    def _lowest_first(self, which: Indices) -> Array:
        return self._own.U[which[np.argsort(self._own.own_values[which], kind="stable")]]

    @property
    def _is_plausible(self) -> Mask:
        return np.asarray((self._own.leads >= 0) & (self._margins > -PLAUSIBLE_ERRORS))

    def plausible(self) -> Array:
        """Those that lead, and may beat the threshold."""
        return self._lowest_first(np.flatnonzero(self._is_plausible))

    def to_sharpen(self, rng: np.random.Generator, most: int = 24) -> Array:
        """Some of the `plausible` ones. One in a corner has no location to sharpen."""
        is_settled = free_inputs.settled(self._data.cube, self._own.U, self._own.free)
        which = np.flatnonzero(self._is_plausible & ~is_settled.all(axis=1))
        return self._lowest_first(rng.permutation(which)[:most])

    def to_run(self, allowed: Allowed, batch: int = 32) -> Step:
        """The one of most worth that has had no run, and the reason for running it.

        Its worth is its chance of being a worst case, times its error plus `CONFIRMATION_WORTH`.
        """
        worth = ndtr(self._margins) * (self._errors + CONFIRMATION_WORTH)
        which = np.flatnonzero((worth > MIN_RUN_WORTH) & (self._margins > self._least_margin))
        which = which[~self._has_a_run(which)]
        which = which[np.argsort(-worth[which], kind="stable")]
        for first in range(0, len(which), batch):
            part = which[first : first + batch]
            if len(part := part[allowed(self._U[part])]):
                return self._U[part[0]], "confirm" if self._margins[part[0]] > 0 else "contend"
        return NO_STEP

    def _has_a_run(self, which: Indices) -> Mask:
        """Whether an evaluation matches each of these, in the inputs that are not free."""
        data, U, free = self._data, self._U[which], self._own.free[which]
        i, j = np.nonzero(data.cube.category(U)[:, None] == data.cube.category(data.tried))
        offsets = np.abs(data.cube.offsets(U[i], data.tried[j])) * ~free[i]
        return np.isin(np.arange(len(U)), i[offsets.max(axis=1) <= data.match_distance])
