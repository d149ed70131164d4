"""A fitted model of the objective, with what the runs have shown of the limits."""

from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.adaptive.limits import Limits
from geilm.toolbox.gp.composite import LEAST, Composite, Process
from geilm.toolbox.gp.process import Part
from geilm.toolbox.gp.warp import Warp
from geilm.toolbox.space import admissible
from geilm.toolbox.space.observations import Observations

_DOUBT = 3  # standard errors above the threshold, from which a point surely does not matter


class Model(NamedTuple):
    """A process on warped values, and where descents on its mean end, lowest first."""

    kernel: str
    process: Process
    warp: Warp
    data: Observations  # whose feasible set ends at the limits
    unlimited: Observations
    limits: Limits | None
    ends: Array

    def height(self, U: Array) -> Array:
        return self.process.mean_and_gradient(U)[0]

    def predict(self, U: Array) -> Array:
        """The mean, with the warp undone."""
        return self.warp.restore(self.height(U))

    def parts(self, U: Array) -> list[Part]:
        """Of the error of the mean with its penalty."""
        of_limits = self.limits.parts(U, self.process.variance) if self.limits else []
        return self.process.parts(U) + of_limits

    def stakes(self, U: Array) -> list[Part]:
        of_limits = self.limits.stakes(U, self.process.variance) if self.limits else []
        return self.process.stakes(U) + of_limits

    @property
    def least(self) -> Composite | None:
        """The process, if it is the least of some outputs."""
        process = self.process
        return process if isinstance(process, Composite) and process.rule == LEAST else None

    def kinds(self, U: Array) -> Indices:
        """Points of different kinds are minima of different outputs."""
        return self.least.critical(U) if self.least else np.zeros(len(U), dtype=np.intp)

    @property
    def threshold(self) -> float:
        """As a height."""
        given = self.data.threshold
        return float(self.warp.forward(np.array(given))) if np.isfinite(given) else np.inf

    def may_matter(self, U: Array) -> Mask:
        """Which points are not surely above the threshold."""
        if np.isinf(self.threshold):
            return np.ones(len(U), dtype=bool)
        error = self.error(self.process.stakes(U), U)
        return np.asarray(self.height(U) - _DOUBT * error < self.threshold)

    def error(self, parts: list[Part], U: Array) -> Array:
        """The standard error that these parts add up to."""
        scales = [np.sqrt(self.process.variance / part.process.variance) for part in parts]
        errors = [k * w * p.standard_error(U) for k, (p, w) in zip(scales, parts, strict=True)]
        return np.asarray(np.linalg.norm(errors, axis=0))

    def allowed(self, pending: Array, U: Array) -> Mask:
        """Where a run may go: also a little beyond where the limits are thought to end."""
        is_open = admissible.allowed(self.unlimited, pending, U)
        return is_open & self.limits.may_hold(U) if self.limits else is_open
