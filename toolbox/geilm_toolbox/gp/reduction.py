"""From the values of k outputs to the height of the objective.

A model's mean is this function of the outputs' means, and its errors are theirs to first order, as
in Astudillo and Frazier's (2019) composite functions. A single objective is the case k = 1.
Arrays of shape (k, m) hold k outputs at m points.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from geilm.core.box import Array
from geilm_toolbox.gp.emulator import Emulator, Prediction
from geilm_toolbox.gp.warp import Warp
from geilm_toolbox.tuning import PLAUSIBLE_ERRORS

_TINY = 1e-30


@dataclass
class Reduction:
    """Of one output, which is the height itself. Each subclass is a rule for several outputs."""

    warp: Warp  # from the objective's values to its heights
    sign: float = 1.0  # -1 where the user looks for maxima
    constants: Array = field(default_factory=lambda: np.empty(0))  # the outputs that do not vary

    rounding = 0.0  # of a kink, and so the least error of a prediction; in heights

    def heights(self, values: Array) -> tuple[Array, Array]:
        """Shape (m,), and their derivatives (k, m) by the values."""
        return values[0], np.ones(values.shape)

    def possible_derivatives(self, outputs: Prediction) -> Array:
        """The sizes that the derivatives may have, within the errors of the outputs."""
        return self.heights(outputs.values)[1]

    def to_values(self, z: Array) -> Array:
        return self.warp.inverse(z)

    def signed(self, values: Array) -> Array:
        """The outputs' values and then the constants, times the sign."""
        return self.sign * np.vstack([values, np.outer(self.constants, np.ones(values.shape[1]))])

    def loo_residuals(self, outputs: Emulator) -> tuple[Array, Array]:
        """Each height minus its leave-one-out prediction, and the standard error of that."""
        observed, left_out, errors, _ = outputs.at_data
        predicted, by_value = self.heights(left_out)
        # An output counts if it is critical in the prediction or in the evaluation.
        by_value = np.maximum(np.abs(by_value), np.abs(self.heights(observed)[1]))
        error = np.linalg.norm(by_value * errors, axis=0)
        return self.warp.z - predicted, np.hypot(error, self.rounding)


class Extreme(Reduction):
    """The least or the greatest of the signed values. Its warp is linear."""

    rounding = 0.002
    _of: Callable[..., Array]

    def possible_derivatives(self, outputs: Prediction) -> Array:
        """An output also counts where, within its error, it may be the critical one."""
        signed, errors = self.signed(outputs.values), outputs.standard_errors()
        y = self._of(signed, axis=0)
        gaps = (signed[: len(errors)] - y) / (PLAUSIBLE_ERRORS * errors + _TINY)
        return np.asarray(self.warp.slope(y) * np.exp(-(gaps**2) / 2))


class Least(Extreme):
    _of = np.minimum.reduce

    def heights(self, values: Array) -> tuple[Array, Array]:
        signed = self.signed(values)
        y, is_least = signed.min(axis=0), np.arange(len(values))[:, None] == signed.argmin(axis=0)
        return self.warp.forward(y), self.warp.slope(y) * self.sign * is_least


class Greatest(Extreme):
    """Its minima lie in kinks, which a descent needs rounded. So it is a softmax."""

    _of = np.maximum.reduce

    def heights(self, values: Array) -> tuple[Array, Array]:
        signed = self.signed(values)
        top = signed.max(axis=0)
        slope = self.warp.slope(top)
        odds = np.exp((signed - top) * slope / self.rounding)
        total = odds.sum(axis=0)
        z = self.warp.forward(top) + self.rounding * np.log(total)
        return z, slope * self.sign * odds[: len(values)] / total


class Squares(Reduction):
    """The sum of the squares, times the sign."""

    rounding = Extreme.rounding

    def heights(self, values: Array) -> tuple[Array, Array]:
        y = self.sign * (self.signed(values) ** 2).sum(axis=0)
        return self.warp.forward(y), self.warp.slope(y) * 2 * self.sign * values

    def to_values(self, z: Array) -> Array:
        """It undoes `warp.forward` exactly, also below the data, where that is linear."""
        inside = np.maximum(z, self.warp.z.min())
        values, slopes = self.warp.inverse_and_slope(inside)
        return np.asarray(values + slopes * (z - inside))
