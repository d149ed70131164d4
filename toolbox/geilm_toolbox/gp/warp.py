"""A monotone warp of the values into heights. It leaves the minima where they are.

It is a Box-Cox transform of the distance t from one end of the data: ((t + c)^λ - 1) / λ. So λ = 1
changes nothing, 0 is a logarithm and -1 a reciprocal. Measured from the lowest value (side 1) it
lowers high walls. Measured from the highest (side -1) it widens narrow wells.
"""

import numpy as np

from geilm.core.box import Array

_MAX_DISTANCE = 1e100  # its square does not overflow
_ROUNDING = 1e-12  # of the median distance
_NEARLY_LOG = 1e-6  # stands for the power 0, where the formula is 0 / 0


class Distances:
    """The distances t of the values y from one end, in units of their median."""

    def __init__(self, y: Array, side: int) -> None:
        self.side = side
        self.end = y.min() if side > 0 else y.max()
        unscaled = side * (y - self.end)
        self.unit = np.quantile(unscaled[unscaled > 0], 0.5)
        self.unit_in_ranges = self.unit / unscaled.max()
        self.t = self.of(y)
        # The Jacobian uses these. At t = 0 it would grow without bound as c goes to 0.
        self.positive_t = np.maximum(self.t, self.t[self.t > _ROUNDING].min())

    def of(self, y: Array) -> Array:
        """For any values."""
        capped = np.minimum(self.side * (y - self.end), _MAX_DISTANCE * float(self.unit))
        return np.asarray(capped / self.unit)


class Warp:
    """With the power λ and the offset c. `z` holds the data's heights, of mean 0 and variance 1."""

    def __init__(self, distances: Distances, power: float = 1.0, log_offset: float = 0.0) -> None:
        self._distances = distances
        self._power = power if abs(power) > _NEARLY_LOG else _NEARLY_LOG
        self._offset = offset = np.exp(log_offset)
        self._log_ratio = np.log((distances.t + offset) / (1 + offset))
        self._box_cox = np.expm1(self._power * self._log_ratio) / self._power
        self._mean = self._box_cox.sum() / len(self._box_cox)
        centred = self._box_cox - self._mean
        self._sd = np.sqrt(centred @ centred / len(centred))
        self._scale = distances.side / self._sd
        self.z: Array = centred * self._scale

        self._sum_of_log_ratios = np.log((distances.positive_t + offset) / (1 + offset)).sum()
        log_units = len(centred) * np.log(self._sd * (1 + offset) * distances.unit_in_ranges)
        # Of values whose range is 1, so that their units change nothing.
        self.log_jacobian: float = (self._power - 1) * self._sum_of_log_ratios - log_units

    def gradient(self, by_z: Array) -> tuple[float, float]:
        """Of a log-likelihood plus `log_jacobian`, by λ and log c, given the former's by z.

        The likelihood must profile out its constant trend, so that the mean cancels.
        """
        t, positive_t = self._distances.t, self._distances.positive_t
        power, c, z = self._power, self._offset, self.z
        by_box_cox = (by_z - z * (1 + by_z @ z / len(z))) * self._scale  # also through the SD
        powered_ratio = self._box_cox * power + 1
        by_power = by_box_cox @ (self._log_ratio * powered_ratio - self._box_cox) / power
        by_power += self._sum_of_log_ratios
        by_offset = by_box_cox @ (powered_ratio * (1 / (t + c) - 1 / (1 + c)))
        by_offset += (power - 1) * (1 / (positive_t + c)).sum() - power * len(z) / (1 + c)
        return by_power, by_offset * c

    def _ratio(self, t: Array) -> Array:
        return np.asarray((np.maximum(t, 0) + self._offset) / (1 + self._offset))

    def forward(self, y: Array) -> Array:
        """The heights of any values. Beyond the near end of the data the warp is linear."""
        t = self._distances.of(y)
        ratio = self._ratio(t)
        slope = ratio ** (self._power - 1) / (1 + self._offset)
        box_cox = np.expm1(self._power * np.log(ratio)) / self._power + slope * np.minimum(t, 0)
        return np.asarray((box_cox - self._mean) * self._scale)

    def slope(self, y: Array) -> Array:
        """The derivative of `forward`."""
        by_t = self._ratio(self._distances.of(y)) ** (self._power - 1) / (1 + self._offset)
        return np.asarray(by_t / self._sd / self._distances.unit)

    def inverse(self, z: Array) -> Array:
        """The values of any heights. Beyond the far end of the data it is linear, so finite."""
        return self.inverse_and_slope(z)[0]

    def inverse_and_slope(self, z: Array) -> tuple[Array, Array]:
        side, unit, offset = self._distances.side, self._distances.unit, self._offset
        box_cox = self._mean + self._sd * side * z
        lowest = -1 / self._power if self._power > 0 else -np.inf
        inside = np.clip(box_cox, lowest, self._box_cox.max())
        powered_ratio = np.maximum(1 + self._power * inside, 1e-300)
        ratio = powered_ratio ** (1 / self._power)
        t = (ratio + ratio / powered_ratio * (box_cox - inside)) * (1 + offset) - offset
        slope = ratio / powered_ratio * ((1 + offset) * self._sd * unit)
        return self._distances.end + side * unit * t, slope
