"""A fitted model of the objective: k outputs and their reduction, and what is known of limits."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive.limits import Limits
from geilm_toolbox.gp import nearby
from geilm_toolbox.gp.emulator import Emulator
from geilm_toolbox.gp.memory import Memory
from geilm_toolbox.gp.process import ErrorSource, total_error
from geilm_toolbox.gp.reduction import Least, Reduction
from geilm_toolbox.gp.warp import Warp
from geilm_toolbox.space import admissible
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.tuning import EXTREME_ERRORS


class Model(NamedTuple):
    """It is a `location.Posterior` of the heights."""

    kernel: str
    outputs: Emulator
    reduction: Reduction
    data: Observations  # whose feasible set ends at the limits
    data_without_limits: Observations
    limits: Limits | None
    memory: Memory  # of the search
    without: Collection[str] = ()  # the parts of the method that a study leaves out

    @property
    def is_single(self) -> bool:
        """Whether its one output is the height. Skipping that reduction saves 6 % of a search."""
        return type(self.reduction) is Reduction

    @property
    def is_envelope(self) -> bool:
        return isinstance(self.reduction, Least)

    def fantasize(self, U: Array) -> "Model":
        """The same mean, and no error left at U."""
        return self._replace(outputs=self.outputs.fantasize(U))

    @property
    def X(self) -> Array:
        """The evaluated points, and then the fantasized ones."""
        return self.outputs.processes[0].X

    @property
    def z(self) -> Array:
        """The heights at `X`."""
        return np.append(self.warp.z, self.height(self.X[len(self.warp.z) :]))

    # The mean

    def height(self, U: Array) -> Array:
        return self.reduction.heights(self.outputs.at(U).values)[0]

    def mean_and_gradient(self, U: Array) -> tuple[Array, Array]:
        if self.is_single:
            return self.outputs.processes[0].mean_of(U, np.zeros(len(U), int))
        outputs = self.outputs.at(U)
        z, by_value = self.reduction.heights(outputs.values)
        return z, outputs.gradient(by_value)

    def penalized_mean(self, U: Array) -> tuple[Array, Array]:
        """The height and its gradient, with a penalty beyond any constraint or limit."""
        return self.data.feasible.penalized(self.mean_and_gradient)(U)

    def penalized_height(self, U: Array, batch: int = 4096) -> Array:
        """The same without the gradient, for any number of points."""
        height = self.data.feasible.penalized(lambda U: (self.height(U), np.zeros(U.shape)))
        return np.concatenate(
            [height(part)[0] for part in np.split(U, range(batch, len(U), batch))]
        )

    @property
    def warp(self) -> Warp:
        return self.reduction.warp

    def to_values(self, heights: Array) -> Array:
        """A sum of squares is never below 0."""
        values, outputs = self.reduction.to_values(heights), self.data.outputs
        if outputs and outputs.objective.rule == "squares":
            return np.asarray(outputs.sign * np.maximum(outputs.sign * values, 0))
        return values

    def predict(self, U: Array) -> Array:
        return self.to_values(self.height(U))

    # Errors

    def height_error_sources(self, U: Array, possible: bool = False) -> list[ErrorSource]:
        """To first order. The `possible` ones include the outputs that may be critical."""
        if self.is_single:
            return self.outputs.processes[0].error_sources(U, np.ones((1, len(U))))
        outputs = self.outputs.at(U)
        if possible:
            return outputs.error_sources(self.reduction.possible_derivatives(outputs))
        return outputs.error_sources(self.reduction.heights(outputs.values)[1])

    def error_sources(self, U: Array, possible: bool = False) -> list[ErrorSource]:
        """Of `penalized_mean`. The `possible` ones include the limits that may be reached."""
        of_limits = self.limits.error_sources(U, possible) if self.limits else []
        return self.height_error_sources(U, possible) + of_limits

    def standard_error(self, U: Array) -> Array:
        return total_error(self.height_error_sources(U), U)

    def covariance(self, U: Array) -> Array:
        return nearby.covariance(self.error_sources, U)

    def loo_residuals(self) -> tuple[Array, Array]:
        return self.reduction.loo_residuals(self.outputs)

    def standardized_loo_residuals(self) -> Array:
        return np.asarray(np.divide(*self.loo_residuals()))

    @property
    def noise_sd(self) -> float:
        at_data = self.outputs.at_data
        sds = at_data.noise_sds * self.reduction.heights(at_data.observed)[1]
        return float(np.sqrt((sds**2).sum(axis=0).mean()))

    # Each output by itself

    def signed_values(self, U: Array) -> Array:
        """What the objective would be if each output, and then each constant, were critical."""
        return self.reduction.signed(self.outputs.at(U).values)

    def critical(self, U: Array) -> Indices:
        """The number of the least output or constant at each point; 0 unless it is an envelope."""
        return self.signed_values(U).argmin(axis=0) if self.is_envelope else np.zeros(len(U), int)

    # Where to evaluate

    def may_beat_threshold(self, U: Array) -> Mask:
        if np.isinf(self.data.threshold):
            return np.ones(len(U), dtype=bool)
        error = total_error(self.height_error_sources(U, possible=True), U)
        threshold = self.warp.forward(np.array(self.data.threshold))
        return np.asarray(self.height(U) - EXTREME_ERRORS * error < threshold)

    def allowed(self, pending: Array, U: Array) -> Mask:
        """Which points may be evaluated: also those a little beyond where a limit seems to lie."""
        is_admissible = admissible.allowed(self.data_without_limits, pending, U)
        return is_admissible & self.limits.may_hold(U) if self.limits else is_admissible
