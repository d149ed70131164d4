"""What a result keeps of its model. It holds no function of the user's, so it can be pickled."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from geilm.core.box import Array, Indices, Mask
from geilm.core.threads import one_thread
from geilm.toolbox.adaptive.landscape import Landscape
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.gp.selection import Fit, conditioned
from geilm.toolbox.space.space import Space


class Predictor:
    """Points are the user's, with the number of each label. `fits` are those of the outputs."""

    def __init__(self, space: Space, model: Model, fits: Sequence[Fit | None], sign: float) -> None:
        self.space, self._fits, self._sign = Space(space.inputs), fits, sign
        self._data = replace(model.data, feasible=self.space.feasible)
        self._model = model._replace(data=self._data, data_without_limits=self._data, limits=None)
        self._limits = model.limits

    @cached_property
    def _landscape(self) -> Landscape:
        return Landscape(self._model)

    def values(self, X: Array) -> pd.DataFrame:
        U, to_values = self.space.to_unit(X), self._model.to_values
        with one_thread():
            z, half = self._landscape.height(U), self._landscape.half_interval(U)
        low, high = np.sort(self._sign * to_values(np.array([z - half, z + half])), axis=0)
        value = self._sign * to_values(z)
        return pd.DataFrame({"value": value, "value_low": low, "value_high": high})

    def keeps_limits(self, X: Array) -> Mask:
        return (
            self._limits.hold(self.space.to_unit(X))
            if self._limits
            else np.ones(len(X), dtype=bool)
        )

    def outputs(self, X: Array, value: Array) -> tuple[dict[str, Array], Indices | None]:
        """Their predictions; and under `max` or `min`, the number of the critical output.

        The output that is the objective at a point gets the objective's predicted `value` there.
        """
        if not self._data.outputs:
            return {}, None
        objective = self._data.outputs.objective
        table = np.column_stack([*self._own_predictions(X).values()])
        critical = objective.critical(table)
        if objective.rule != "squares":
            no_further = np.minimum if objective.rule == "max" else np.maximum
            table[:, objective.members] = no_further(table[:, objective.members], value[:, None])
            table[np.arange(len(X)), critical] = value
        columns = dict(zip(objective.names, table.T, strict=True))
        return columns, critical if objective.rule in ("max", "min") else None

    def _own_predictions(self, X: Array) -> dict[str, Array]:
        """One model at a time, as each takes n² numbers. An output that some lack is NaN."""
        data, U, columns = self._data, self.space.to_unit(X), {}
        names = data.outputs.objective.names if data.outputs else ()
        with one_thread():
            for k, (name, fit) in enumerate(zip(names, self._fits, strict=True)):
                y = data.Y[:, k]
                if fit:
                    process, warp = conditioned(fit, data.U, y, data.cube, steps=1)
                    columns[name] = warp.inverse(process.mean(U))
                else:
                    columns[name] = np.full(len(U), y[0] if np.isfinite(y).all() else np.nan)
        return columns

    def left_out(self) -> tuple[Array, Array]:
        """Each usable value, and its prediction from all the others."""
        process = self._model.process
        predicted = self._model.to_values(process.z - process.loo_residuals()[0])
        return self._sign * self._data.y, self._sign * predicted
