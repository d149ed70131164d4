"""From a run's named outputs to its value. The first run that has outputs fixes their names."""

import contextlib
from collections.abc import Mapping, Sequence

import numpy as np

from geilm.core.box import Array
from geilm.toolbox.evaluation import Evaluation
from geilm.toolbox.files import names
from geilm.toolbox.space.outputs import Objective, ObjectiveSpec, OutputError

_FAULT = "OutputError: "  # begins the error of a run whose outputs did not fit
_NO_NUMBER = "no finite output "


class Scorer:
    """If `lenient`, lacking an output is a failure, and one that nothing needs may be new."""

    def __init__(self, spec: ObjectiveSpec, inputs: Sequence[str], lenient: bool = False) -> None:
        self.spec, self._lenient = spec, lenient
        self._taken = {*inputs, *names.reserved(inputs)}
        self.objective: Objective | None = None

    def new(self, row: Evaluation) -> Evaluation:
        """Raises unless its outputs are those of the runs before."""
        row = self._renamed(row)
        if self.objective and row.outputs:
            known, given = self.objective.names, [*row.outputs]
            required, heeded = ((), self.spec.columns(given)) if self._lenient else (known, given)
            changes = [f"{name!r} is missing" for name in required if name not in given]
            changes += [
                f"{name!r} is new" for name in given if name in heeded and name not in known
            ]
            if changes:
                listed = ", ".join(changes[:5])
                raise OutputError(f"the outputs are not those of the first run: {listed}")
        return self._scored(row)

    def stored(self, row: Evaluation) -> Evaluation:
        """Perhaps under another objective. A run whose outputs never fitted is a failure."""
        try:
            return self._scored(self._renamed(row))
        except OutputError:
            if row.error.startswith(_FAULT):
                return row._replace(value=np.nan)
            raise

    def faulty(self, row: Evaluation, fault: Exception) -> Evaluation:
        """All that can be kept of a run that `new` has refused."""
        if not row.outputs and np.isfinite(row.value):
            row = row._replace(outputs={"value": row.value})
        row = self._renamed(row)._replace(value=np.nan)
        with contextlib.suppress(OutputError):
            row = self._scored(row) if self.objective else row
        return row._replace(error=f"{_FAULT}{fault}")

    def table(self, rows: Sequence[Evaluation]) -> Array:
        assert self.objective
        table = [_numbers(row.outputs or {}, self.objective) for row in rows]
        return np.array(table).reshape(len(rows), len(self.objective.names))

    def _renamed(self, row: Evaluation) -> Evaluation:
        """An output makes way for an input or a column of its name. A run of NaNs has none."""
        if not row.outputs or np.isnan([*row.outputs.values()]).all():
            return row._replace(outputs=None)
        taken = self._taken | row.outputs.keys()
        renamed = {
            names.unlike(name, taken) if name in self._taken else name: value
            for name, value in row.outputs.items()
        }
        return row._replace(outputs=renamed)

    def _scored(self, row: Evaluation) -> Evaluation:
        if not row.outputs:
            if self.spec.needs_names and np.isfinite(row.value):
                raise OutputError(
                    f"`objective` and `limits` need named outputs, but a run has the single "
                    f"number {row.value:g}; return a dict, a Series or an array"
                )
            return row
        self.objective = objective = self.objective or self.spec.among([*row.outputs])
        numbers = _numbers(row.outputs, objective)
        for k in (*objective.members, *objective.limited):
            if not np.isfinite(numbers[k]):
                return row._replace(
                    value=np.nan, error=row.error or _NO_NUMBER + objective.names[k]
                )
        return row._replace(value=objective.value(numbers))


def _numbers(outputs: Mapping[str, float], objective: Objective) -> Array:
    return np.array([outputs.get(name, np.nan) for name in objective.names])
