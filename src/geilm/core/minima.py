"""The table of minima that every method returns."""

from dataclasses import dataclass, field, replace

import numpy as np

from geilm.core.box import Array, Box, Indices, Mask

Diagnostics = dict[str, float | str]


@dataclass(frozen=True, eq=False)
class Minima:
    """k minima, best first."""

    x: Array  # (k, p)
    y: Array  # (k,), the predicted values
    x_sd: Array  # (k, p), the standard error of the location
    y_low: Array  # (k,), a 95 % interval for the value
    y_high: Array
    probability: Array  # (k,), that a true minimum lies within the resolution
    diagnostics: Diagnostics = field(default_factory=dict)
    has_uncertainty: bool = True  # if not, the four columns after y are NaN

    @classmethod
    def at(cls, x: Array, y: Array, diagnostics: Diagnostics | None = None) -> "Minima":
        """From a method that states no uncertainty."""
        unknown = np.full(len(y), np.nan)
        return cls(x, y, x * np.nan, unknown, unknown, unknown, diagnostics or {}, False)

    def __len__(self) -> int:
        return len(self.y)

    def select(self, keep: Mask | Indices) -> "Minima":
        columns = self.x, self.y, self.x_sd, self.y_low, self.y_high, self.probability
        x, y, x_sd, low, high, probability = (column[keep] for column in columns)
        return Minima(x, y, x_sd, low, high, probability, self.diagnostics, self.has_uncertainty)

    def from_unit(self, box: Box) -> "Minima":
        return replace(self, x=box.from_unit(self.x), x_sd=self.x_sd * box.width)
