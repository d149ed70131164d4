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

    def new(self, evaluation: Evaluation) -> Evaluation:
        """Raises unless its outputs are those of the runs before."""
        evaluation = self._renamed(evaluation)
        if self.objective and evaluation.outputs:
            known, given = self.objective.names, [*evaluation.outputs]
            required, heeded = ((), self.spec.columns(given)) if self._lenient else (known, given)
            changes = [f"{name!r} is missing" for name in required if name not in given]
            changes += [
                f"{name!r} is new" for name in given if name in heeded and name not in known
            ]
            if changes:
                listed = ", ".join(changes[:5])
                raise OutputError(f"the outputs are not those of the first run: {listed}")
        return self._scored(evaluation)

    def stored(self, evaluation: Evaluation) -> Evaluation:
        """Perhaps under another objective. A run whose outputs never fitted is a failure."""
        try:
            return self._scored(self._renamed(evaluation))
        except OutputError:
            if evaluation.error.startswith(_FAULT):
                return evaluation._replace(value=np.nan)
            raise

    def faulty(self, evaluation: Evaluation, fault: Exception) -> Evaluation:
        """All that can be kept of a run that `new` has refused."""
        if not evaluation.outputs and np.isfinite(evaluation.value):
            evaluation = evaluation._replace(outputs={"value": evaluation.value})
        evaluation = self._renamed(evaluation)._replace(value=np.nan)
        with contextlib.suppress(OutputError):
            evaluation = self._scored(evaluation) if self.objective else evaluation
        return evaluation._replace(error=f"{_FAULT}{fault}")

    def table(self, evaluations: Sequence[Evaluation]) -> Array:
        assert self.objective
        table = [_numbers(evaluation.outputs or {}, self.objective) for evaluation in evaluations]
        return np.array(table).reshape(len(evaluations), len(self.objective.names))

    def _renamed(self, evaluation: Evaluation) -> Evaluation:
        """An output makes way for an input or a column of its name. A run of NaNs has none."""
        if not evaluation.outputs or np.isnan([*evaluation.outputs.values()]).all():
            return evaluation._replace(outputs=None)
        taken = self._taken | evaluation.outputs.keys()
        renamed = {
            names.unlike(name, taken) if name in self._taken else name: value
            for name, value in evaluation.outputs.items()
        }
        return evaluation._replace(outputs=renamed)

    def _scored(self, evaluation: Evaluation) -> Evaluation:
        if not evaluation.outputs:
            if self.spec.needs_names and np.isfinite(evaluation.value):
                raise OutputError(
                    f"`objective` and `limits` need named outputs, but a run has the single "
                    f"number {evaluation.value:g}; return a dict, a Series or an array"
                )
            return evaluation
        self.objective = objective = self.objective or self.spec.among([*evaluation.outputs])
        numbers = _numbers(evaluation.outputs, objective)
        for k in (*objective.members, *objective.limited):
            if not np.isfinite(numbers[k]):
                return evaluation._replace(
                    value=np.nan, error=evaluation.error or _NO_NUMBER + objective.names[k]
                )
        return evaluation._replace(value=objective.value(numbers))


def _numbers(outputs: Mapping[str, float], objective: Objective) -> Array:
    return np.array([outputs.get(name, np.nan) for name in objective.names])
