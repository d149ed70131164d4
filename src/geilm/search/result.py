"""What a search returns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from geilm.core.box import Array, Mask
from geilm.space.axis import Axis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def unlike(heading: str, names: Collection[str]) -> str:
    """A column makes way for an input of its name."""
    return unlike(f"{heading}_", names) if heading in names else heading


class Scene(NamedTuple):
    """What a plot needs besides the tables. Data alone, so that a result can be pickled."""

    names: tuple[str, ...]  # of all inputs
    axes: Mapping[str, Axis]  # of those that are not fixed
    valid: Mask  # the evaluations to draw
    failed: Mask
    surface: Array | None  # the model on a grid, in one or two dimensions


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The minima found, best first (with `maximize`, the maxima), and all evaluations.

    `minima` has the location, the predicted `value` with a 95 % interval, the `probability` that
    a true minimum lies within the resolution, `on_boundary`, the distance to the
    `nearest_evaluation` as a share of the box, each coordinate's standard error,
    whether an evaluation at the minimum `confirmed` it, the value `observed` there, the `depth`
    of its basin, the `share` of the box that drains into it, and the inputs that are `free` there.
    `evaluations` has each point, its `value`, the `reason` for it and any `error`.
    `missing` is the expected number of true minima that are not in the list.
    """

    minima: pd.DataFrame
    evaluations: pd.DataFrame
    message: str
    missing: float = field(kw_only=True)
    _scene: Scene = field(kw_only=True)
    _best: tuple[Array, float] = field(kw_only=True)

    @property
    def xl(self) -> Array:
        """All minima, shape (k, p)."""
        return np.array(self.minima[list(self._scene.names)], dtype=float)

    @property
    def funl(self) -> Array:
        """Their predicted values, shape (k,)."""
        return np.array(self.minima["value"], dtype=float)

    @property
    def x(self) -> Array:
        """The best evaluation, or the best minimum where the evidence says that it is better."""
        return self._best[0].copy()

    @property
    def fun(self) -> float:
        return self._best[1]

    @property
    def nfev(self) -> int:
        return len(self.evaluations)

    def plot(self, *, labels: Sequence[str] = ()) -> "Figure":
        """The model, the evaluations and the minima. `labels` rename the inputs and the value."""
        from geilm.search.plot import Content, draw

        names, axes, valid, failed, surface = self._scene
        columns, table = [*names, "value"], self.evaluations
        named = dict(zip(columns, labels or columns, strict=True))
        content = Content(axes, named, table[valid], table[failed], self.minima, surface)
        return draw(content, self.message.split(". ")[0].rstrip("."))

    def __repr__(self) -> str:
        if self.minima.empty:
            return self.message
        confirmed = unlike("confirmed", self._scene.names)
        shown = self.minima[[*self._scene.names, "value", "probability", "on_boundary", confirmed]]
        table = shown.to_string(
            max_rows=20, float_format="{:.5g}".format, formatters={"probability": "{:.2f}".format}
        )
        return f"{self.message}\n{table}"
