"""A monotone warp of the values. It leaves the minima where they are, and can make them easy.

It is a Box-Cox transform of the distance t from one end of the data: ((t + c)^λ - 1) / λ. So λ = 1
changes nothing, 0 is a logarithm and -1 a reciprocal. From the lowest value (side 1) it tames
high walls; from the highest (side -1) it widens narrow wells.
"""

import numpy as np

from geilm.core.box import Array

_FARTHEST = 1e100  # a distance whose square does not overflow
_TIE = 1e-12  # of the median distance: no more than rounding
_NEARLY_LOG = 1e-6  # stands for the power 0, where the formula is 0 / 0


class Warp:
    """For the values y. Its parameters are (λ, log c), with c in units of the median t."""

    def __init__(self, y: Array, side: int) -> None:
        self.side, self._end = side, y.min() if side > 0 else y.max()
        t = side * (y - self._end)
        self._unit = np.quantile(t[t > 0], 0.5)
        self._t = np.minimum(t, _FARTHEST * float(self._unit)) / self._unit
        # The likelihood grows without bound as c -> 0 through the Jacobian at t = 0 alone.
        self._away = np.maximum(self._t, self._t[self._t > _TIE].min())

    def apply(self, power: float, log_offset: float) -> tuple[Array, float]:
        """The warped values, centred and of variance 1, and the log of the Jacobian."""
        self._power = power if abs(power) > _NEARLY_LOG else _NEARLY_LOG
        self._offset = np.exp(log_offset)
        self._log = np.log((self._t + self._offset) / (1 + self._offset))
        self._raw = np.expm1(self._power * self._log) / self._power
        self._centre = self._raw.sum() / len(self._raw)
        centred = self._raw - self._centre
        self._spread = np.sqrt(centred @ centred / len(centred))
        self._slopes = np.log((self._away + self._offset) / (1 + self._offset)).sum()
        scale = len(centred) * np.log(self._spread * (1 + self._offset) * self._unit)
        return centred * (self.side / self._spread), (self._power - 1) * self._slopes - scale

    def gradient(self, by_z: Array) -> tuple[float, float]:
        """Of a likelihood plus the log Jacobian, by λ and log c, given the likelihood's by z.

        The likelihood must profile out the trend, so that the centre cancels.
        """
        z = (self._raw - self._centre) * (self.side / self._spread)
        by_z = by_z - z * (1 + by_z @ z / len(z))  # through the spread
        power, c, by_raw = self._power, self._offset, by_z * (self.side / self._spread)
        grown = self._raw * power + 1
        by_power = by_raw @ (self._log * grown - self._raw) / power + self._slopes
        by_offset = by_raw @ (grown * (1 / (self._t + c) - 1 / (1 + c)))
        by_offset += (power - 1) * (1 / (self._away + c)).sum() - power * len(by_z) / (1 + c)
        return by_power, by_offset * c

    def _distance(self, y: Array) -> tuple[Array, Array]:
        """t, and (t + c) / (1 + c) with t no less than 0."""
        t = np.minimum(self.side * (y - self._end), _FARTHEST * float(self._unit)) / self._unit
        return t, (np.maximum(t, 0) + self._offset) / (1 + self._offset)

    def forward(self, y: Array) -> Array:
        """Other values, warped like these. Beyond the near end of the data it goes on straight."""
        t, ratio = self._distance(y)
        slope = ratio ** (self._power - 1) / (1 + self._offset)
        raw = np.expm1(self._power * np.log(ratio)) / self._power + slope * np.minimum(t, 0)
        return np.asarray((raw - self._centre) * (self.side / self._spread))

    def slope(self, y: Array) -> Array:
        """Of `forward`."""
        _, ratio = self._distance(y)
        return np.asarray(
            ratio ** (self._power - 1) / (1 + self._offset) / self._spread / self._unit
        )

    def restore(self, z: Array) -> Array:
        """The inverse. Beyond the far end of the data it goes on straight, and stays finite."""
        return self.restore_with_slope(z)[0]

    def restore_with_slope(self, z: Array) -> tuple[Array, Array]:
        raw = self._centre + self._spread * self.side * z
        inside = np.clip(raw, -1 / self._power if self._power > 0 else -np.inf, self._raw.max())
        base = np.maximum(1 + self._power * inside, 1e-300)
        ratio = base ** (1 / self._power)
        t = (ratio + ratio / base * (raw - inside)) * (1 + self._offset) - self._offset
        slope = ratio / base * ((1 + self._offset) * self._spread * self._unit)
        return self._end + self.side * self._unit * t, slope
