"""What a search returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from geilm.core.box import Array, Box
from geilm.core.method import Evidence, Found, Trust
from geilm.core.sample import Mask, Sample
from geilm.files.log import Evaluation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = "value value_low value_high probability on_boundary nearest_evaluation".split()


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The minima found, best first (with `maximize`, the maxima), and all evaluations.

    `minima` has the location, the predicted `value` with a 95 % interval, the `probability` that
    a true minimum lies within 2.5 % of the box, `on_boundary`, the distance to the
    `nearest_evaluation` as a share of the box, and each coordinate's standard error.
    `evaluations` has each point, its `value`, the `reason` for it and any `error`.
    """

    minima: pd.DataFrame
    evaluations: pd.DataFrame
    message: str
    _box: Box = field(kw_only=True)
    _sign: float = field(kw_only=True)
    _unusable: Mask = field(kw_only=True)

    @property
    def xl(self) -> Array:
        """All minima, shape (k, p)."""
        return np.array(self.minima[list(self._box.names)], dtype=float)

    @property
    def funl(self) -> Array:
        """Their predicted values, shape (k,)."""
        return np.array(self.minima["value"], dtype=float)

    @property
    def x(self) -> Array:
        """The best minimum; if there is none, the best evaluation."""
        return self._best()[:-1]

    @property
    def fun(self) -> float:
        return float(self._best()[-1])

    @property
    def nfev(self) -> int:
        return len(self.evaluations)

    def plot(self, *, labels: Sequence[str] = ()) -> "Figure":
        """The evaluations and the numbered minima. `labels` rename the inputs and the value."""
        from geilm.search.plot import draw

        labels, title = labels or [*self._box.names, "value"], self.message.split(". ")[0]
        valid, failed = self.evaluations[~self._unusable], self.evaluations[self._unusable]
        return draw(self._box, labels, title.rstrip("."), valid, failed, self.minima)

    def __repr__(self) -> str:
        if self.minima.empty:
            return self.message
        shown = self.minima[[*self._box.names, "value", "probability", "on_boundary"]]
        table = shown.to_string(
            max_rows=20, float_format="{:.5g}".format, formatters={"probability": "{:.2f}".format}
        )
        return f"{self.message}\n{table}"

    def _best(self) -> Array:
        table = self.evaluations if self.minima.empty else self.minima
        rows = np.array(table[[*self._box.names, "value"]], dtype=float)
        rows = rows[np.isfinite(rows[:, -1])]
        if not len(rows):
            return np.full(self._box.dim + 1, np.nan)
        return np.asarray(rows[np.argmin(self._sign * rows[:, -1])])


def check_names(names: Sequence[str]) -> None:
    taken = {*_COLUMNS, "reason", "error", "format", *(f"{name}_sd" for name in names)}
    if clash := taken.intersection(names):
        raise ValueError(f"an input cannot be called {clash.pop()!r}: results have such a column")


def evaluation_table(box: Box, told: list[Evaluation]) -> pd.DataFrame:
    rows = [[*row.x, *row[1:]] for row in told]
    return pd.DataFrame(rows, columns=[*box.names, "value", "reason", "error"])


def summarise(box: Box, told: list[Evaluation], found: Found, sign: float) -> Result:
    evaluations = evaluation_table(box, told)
    X, y = (np.array(evaluations[columns], dtype=float) for columns in (list(box.names), "value"))
    sample = Sample(Evidence(box, X, sign * y, 0))
    unknown = np.full(len(found.y), np.nan)
    trust = found.trust or Trust(np.full(found.x.shape, np.nan), unknown, unknown, unknown)
    low, high = np.sort([sign * trust.y_low, sign * trust.y_high], axis=0)
    nearest = cdist(box.to_unit(found.x), sample.U, "chebyshev").min(axis=1, initial=1)
    columns: list[Any] = [sign * found.y, low, high, trust.probability, box.on_boundary(found.x)]
    minima = pd.DataFrame(
        dict(zip(box.names, found.x.T, strict=True))
        | dict(zip(_COLUMNS, [*columns, nearest], strict=True))
        | {f"{name}_sd": sd for name, sd in zip(box.names, trust.x_sd.T, strict=True)}
    )
    message = _message(sample, evaluations, len(minima), sign)
    return Result(minima, evaluations, message, _box=box, _sign=sign, _unusable=sample.bad)


def _message(sample: Sample, evaluations: pd.DataFrame, count: int, sign: float) -> str:
    noun = ("minim" if sign > 0 else "maxim") + ("um" if count == 1 else "a")
    parts = [f"{count or 'No'} {noun} from {len(evaluations)} evaluations."]
    failed = int((~np.isfinite(evaluations["value"].to_numpy(dtype=float))).sum())
    if failed:
        errors = [error for error in evaluations["error"] if error]
        parts.append(f"{failed} failed ({errors[0] if errors else 'NaN or inf'}).")
    if penalties := int(sample.bad.sum()) - failed:
        parts.append(f"{penalties} lay so far from the rest that they were taken for penalties.")
    if len(sample.y) < 3:
        parts.append("A model needs usable values at 3 different points.")
    elif not sample.is_informative:
        parts.append(f"The objective is constant ({sign * sample.y[0]:g}) at every point tried.")
    elif sample.plateau.any():
        level = sign * sample.y[sample.plateau].min()
        parts.append(
            f"{sample.plateau.sum()} lie on a flat plateau (at {level:g}), which is left out."
        )
    return " ".join(parts)
