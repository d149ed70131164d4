"""What a search returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geilm.checks import advice
from geilm.checks.answer import Answer
from geilm.core import minima
from geilm.core.box import Array, Box
from geilm.core.method import Trust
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
    `nearest_evaluation` as a share of the box, each coordinate's standard error,
    whether an evaluation at the minimum `confirmed` it, and the value `observed` there.
    `evaluations` has each point, its `value`, the `reason` for it and any `error`.
    """

    minima: pd.DataFrame
    evaluations: pd.DataFrame
    message: str
    _box: Box = field(kw_only=True)
    _best: tuple[Array, float] = field(kw_only=True)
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
        """The best evaluation, or the best minimum where the evidence says that it is better."""
        return self._best[0].copy()

    @property
    def fun(self) -> float:
        return self._best[1]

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
        confirmed = self.minima.columns[-2]
        shown = self.minima[[*self._box.names, "value", "probability", "on_boundary", confirmed]]
        table = shown.to_string(
            max_rows=20, float_format="{:.5g}".format, formatters={"probability": "{:.2f}".format}
        )
        return f"{self.message}\n{table}"


def check_names(names: Sequence[str]) -> None:
    taken = {*_COLUMNS, "reason", "error", "format", *(f"{name}_sd" for name in names)}
    if clash := taken.intersection(names):
        raise ValueError(f"an input cannot be called {clash.pop()!r}: results have such a column")


def evaluation_table(box: Box, told: list[Evaluation]) -> pd.DataFrame:
    rows = [[*row.x, *row[1:]] for row in told]
    return pd.DataFrame(rows, columns=[*box.names, "value", "reason", "error"])


def summarise(answer: Answer, told: list[Evaluation], sign: float, names: Sequence[str]) -> Result:
    box, (x, fun) = answer.evidence.box, answer.best()
    evaluations, table = evaluation_table(box, told), _minima_table(answer, sign)
    parts = _overview(Sample(answer.evidence), evaluations, len(table), sign)
    message = " ".join([*parts, *advice.sentences(answer, names, sign)])
    best = x, sign * fun
    return Result(table, evaluations, message, _box=box, _best=best, _unusable=~answer.usable)


def _minima_table(answer: Answer, sign: float) -> pd.DataFrame:
    box, found, unknown = answer.evidence.box, answer.found, np.full(len(answer.found.y), np.nan)
    trust = found.trust or Trust(np.full(found.x.shape, np.nan), unknown, unknown, unknown)
    low, high = np.sort([sign * trust.y_low, sign * trust.y_high], axis=0)
    middle = sign * found.y, low, high, trust.probability, box.on_boundary(found.x), answer.distance
    columns: dict[str, Any] = dict(zip(box.names, found.x.T, strict=True))
    columns |= dict(zip(_COLUMNS, middle, strict=True))
    columns |= {f"{name}_sd": sd for name, sd in zip(box.names, trust.x_sd.T, strict=True)}
    columns[unlike("confirmed", box.names)] = answer.confirmed
    columns[unlike("observed", box.names)] = sign * answer.observed
    return pd.DataFrame(columns)


def unlike(heading: str, names: Sequence[str]) -> str:
    """Inputs may be called like the last two columns, which then make way."""
    return unlike(f"{heading}_", names) if heading in names else heading


def _overview(sample: Sample, evaluations: pd.DataFrame, count: int, sign: float) -> list[str]:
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
    elif not minima.on_face(sample.U[sample.plateau]).any(axis=1).all():  # not just a level face
        level = sign * sample.y[sample.plateau].min()
        parts.append(
            f"{sample.plateau.sum()} lie on a flat plateau (at {level:g}), which is left out."
        )
    return parts
