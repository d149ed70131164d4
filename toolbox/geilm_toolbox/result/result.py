"""What a search returns."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geilm.core.box import Array
from geilm_toolbox.files import given
from geilm_toolbox.result.details import Details
from geilm_toolbox.result.digits import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The minima found, best first (with `maximize`, the maxima), and all evaluations.

    `minima` has the location, the predicted `value` with a 95 % interval, the `probability` that
    a true minimum lies within the resolution, `on_boundary`, the distance to the
    `nearest_evaluation` as a share of the box, each coordinate's standard error,
    whether an evaluation at the minimum `confirmed` it, the value `observed` there, the `depth`
    of its basin, the `share` of the box that drains into it, and the inputs that are `free` there.
    Then come the `critical` output and the predictions of all outputs, if there are any, and
    `run`, the row of `evaluations` that was observed.
    `evaluations` has each point, its `value`, the `reason` for it, any `error` and the outputs.
    `missing` is the expected number of true minima that are not in the list; it is NaN while one
    could still hide between the evaluations.
    """

    minima: pd.DataFrame
    evaluations: pd.DataFrame
    message: str
    missing: float = field(kw_only=True)
    _details: Details = field(kw_only=True)
    _best: tuple[Array, float] = field(kw_only=True)

    @property
    def xl(self) -> NDArray[Any]:
        """All minima, shape (k, p). With a `Choice` they are objects."""
        space = self._details.space
        return np.array(self.minima[list(space.names)], dtype=object if space.choices else float)

    @property
    def funl(self) -> Array:
        """Their predicted values, shape (k,)."""
        return np.array(self.minima["value"], dtype=float)

    @property
    def x(self) -> NDArray[Any]:
        """The best evaluation, or the best minimum where the evidence says that it is better."""
        return np.array(self._details.space.labelled(self._best[0]))

    @property
    def fun(self) -> float:
        return self._best[1]

    @property
    def nfev(self) -> int:
        return len(self.evaluations)

    def predict(self, X: Any) -> pd.DataFrame:
        """The `value` at points X with a 95 % interval, and each output."""
        space, predictor = self._details.space, self._details.predictor
        if predictor is None:
            raise ValueError(f"there is no model to predict with. {self.message}")
        points = space.checked(given.points(X, space))
        values = predictor.values(points)
        outputs, _ = predictor.outputs(points, values["value"].to_numpy())
        table = pd.concat([values, pd.DataFrame(outputs, index=values.index)], axis="columns")
        return table.set_axis(X.index) if isinstance(X, pd.DataFrame) else table

    def plot(self, *, labels: Sequence[str] = ()) -> "Figure":
        """The model, the evaluations and the minima. `labels` rename the inputs and the value."""
        from geilm_toolbox.result.pictures import content, overview

        title = self.message.split(". ")[0].rstrip(".")
        return overview.draw(content.Content(self._details, self.minima, labels), title)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file, which needs no network, for someone who has not seen the search."""
        from geilm_toolbox.result.page import write

        write(path, self._details, self.minima, self.evaluations, self.message)

    def __repr__(self) -> str:
        if self.minima.empty:
            return self.message
        own = [self._details.column(name) for name in ("confirmed", "critical")]
        columns = [*self._details.space.names, "value", "probability", "on_boundary", *own]
        texts = as_text(self._details, self.minima, fewest=5)
        table = texts[[name for name in columns if name in texts]].to_string(
            max_rows=20, formatters={"probability": "{:.2f}".format}
        )
        return f"{self.message}\n{table}"
