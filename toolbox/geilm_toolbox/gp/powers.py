"""A warp for each of many outputs, from a short list, and computed for all at once.

Each is a power λ of the distance t from one end of the data, in SDs: (t + c)^λ / λ. A fourth root
tames a long tail. Beyond that end a warp is linear. Arrays have one output in each column.
"""

from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices

ROOT = 0.25
# The side is 1 if t is measured from the lowest value, and -1 from the highest.
SIDES_AND_POWERS = (1, 1), (1, ROOT), (-1, ROOT)  # the first changes nothing
_OFFSET = 0.1  # c


class PowerWarps(NamedTuple):
    """Heights rise with the values, and have mean 0 and variance 1 on the data."""

    ends: Array
    units: Array  # the SD, times the side
    powers: Array
    centres: Array  # of the powers
    scales: Array  # their SD, times the side

    def forward(self, Y: Array) -> Array:
        t = (Y - self.ends) / self.units
        base = np.maximum(t, 0) + _OFFSET
        powered = base**self.powers / self.powers + base ** (self.powers - 1) * np.minimum(t, 0)
        return np.asarray((powered - self.centres) / self.scales)

    def inverse(self, Z: Array) -> tuple[Array, Array]:
        """The values, and their derivatives by the heights."""
        powered = self.centres + self.scales * Z
        inside = np.maximum(powered, _OFFSET**self.powers / self.powers)
        base = (self.powers * inside) ** (1 / self.powers)
        slope = base / (self.powers * inside)
        t = base - _OFFSET + slope * (powered - inside)
        return self.ends + self.units * t, slope * self.units * self.scales

    def inverse_and_slope(self, Z: Array) -> tuple[Array, Array]:
        """The same with one output in each row."""
        values, slopes = self.inverse(Z.T)
        return values.T, slopes.T

    def of(self, outputs: Indices) -> "PowerWarps":
        return PowerWarps._make(part[outputs] for part in self)


def fit(Y: Array, sides: Array, powers: Array) -> PowerWarps:
    """With one side and one power for each output."""
    ends = np.where(sides > 0, Y.min(axis=0), Y.max(axis=0))
    unscaled = PowerWarps(ends, sides * Y.std(axis=0), powers, 0 * ends, np.ones(len(ends)))
    powered = unscaled.forward(Y)
    return unscaled._replace(centres=powered.mean(axis=0), scales=sides * powered.std(axis=0))
