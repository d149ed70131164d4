"""What a result keeps of its model. It holds no function of the user's, so it can be pickled."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive.emulation import emulate, varies
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp.emulator import Emulator
from geilm_toolbox.gp.memory import Memory
from geilm_toolbox.gp.reduction import Extreme
from geilm_toolbox.space.space import Space
from geilm_toolbox.threads import one_thread


class Predictor:
    """Points are the user's, with the number of each label."""

    def __init__(self, space: Space, model: Model, sign: float) -> None:
        self.space, self._sign = Space(space.inputs), sign
        self._data = data = replace(model.data, feasible=self.space.feasible)
        self._model = model._replace(
            data=data, data_without_limits=data, limits=None, memory=Memory()
        )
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
        U = self.space.to_unit(X)
        return self._limits.hold(U) if self._limits else np.ones(len(X), dtype=bool)

    def outputs(self, X: Array, value: Array) -> tuple[dict[str, Array], Indices | None]:
        """Their predictions; and under `max` or `min`, the number of the critical output.

        The output that is the objective at a point gets the objective's predicted `value` there.
        """
        if not self._data.outputs:
            return {}, None
        objective = self._data.outputs.objective
        table = self._own_predictions(X)
        critical = objective.critical(table)
        if objective.rule != "squares":
            no_further = np.minimum if objective.rule == "max" else np.maximum
            table[:, objective.members] = no_further(table[:, objective.members], value[:, None])
            table[np.arange(len(X)), critical] = value
        columns = dict(zip(objective.names, table.T, strict=True))
        return columns, critical if objective.rule in ("max", "min") else None

    @cached_property
    def _emulators(self) -> list[Emulator]:
        """Those of the search, and one with a shared kernel for all the other outputs that vary."""
        data, emulators = self._data, [self._limits.emulator] if self._limits else []
        if isinstance(self._model.reduction, Extreme):
            emulators.append(self._model.outputs)
        is_left = varies(data.Y)
        for emulator in emulators:
            is_left[emulator.numbers] = False
        if len(left := np.flatnonzero(is_left)):
            emulators.append(emulate(data, data.Y[:, left], left, Memory(), True, own_kernels=0))
        return emulators

    def _own_predictions(self, X: Array) -> Array:
        """Shape (m, k). An output that some evaluations lack is NaN."""
        Y, U = self._data.Y, self.space.to_unit(X)
        table = np.tile(np.where(np.isfinite(Y).all(axis=0), Y[0], np.nan), (len(U), 1))
        with one_thread():
            for emulator in self._emulators:
                table[:, emulator.numbers] = -np.inf  # a magnitude has a model for each sign
                np.maximum.at(table.T, emulator.numbers, emulator.at(U).values)
        return table

    def left_out(self) -> tuple[Array, Array]:
        """Each usable value, and its prediction from all the others."""
        predicted = self._model.to_values(self._model.z - self._model.loo_residuals()[0])
        return self._sign * self._data.y, self._sign * predicted
