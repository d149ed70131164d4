"""One call of the user's function: finished, or still pending."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array

OTHER_LABEL = 1e6  # stands for a label that the search lacks: it is far outside any `Choice`


class Evaluation(NamedTuple):
    """As it was returned: one number, or outputs. `Scorer.scored` derives the value of those."""

    x: Array  # in the user's units, with the number of each label
    value: float  # NaN for a failure
    reason: str  # why the point was proposed
    error: str = ""
    outputs: Mapping[str, float] | None = None
    folder: str = ""  # of a program's run, as seen from the log's own
    other_labels: Mapping[int, str] = {}  # by input, wherever x has `OTHER_LABEL`

    @property
    def is_own(self) -> bool:
        """Whether a search chose its point."""
        return self.reason not in ("earlier", "told")

    @property
    def has_numbers(self) -> bool:
        return bool(np.isfinite([self.value, *(self.outputs or {}).values()]).any())


class Outcome(NamedTuple):
    """What a run returned: one number, or named outputs. With neither, it is a failure.

    What f raised is kept as text: an exception need not survive the way back from a worker.
    """

    value: float = np.nan
    outputs: dict[str, float] | None = None
    error: str = ""  # why the run failed, if that shows in this run alone
    fault: str = ""  # what the user must mend in the outputs. Those that are numbers are kept
    trace: str = ""
    folder: str = ""  # of a program's run
    gave_up: bool = False  # the program said so itself, and that is the error

    @property
    def has_numbers(self) -> bool:
        return bool(np.isfinite([self.value, *(self.outputs or {}).values()]).any())

    def of(self, run: Evaluation) -> Evaluation:
        error = f"OutputError: {self.fault}" if self.fault else self.error
        return run._replace(value=self.value, error=error, outputs=self.outputs, folder=self.folder)


@dataclass(eq=False)
class Trial:
    """A point's place in a search's record. It is reserved before the point is evaluated."""

    evaluation: Evaluation
    scored: Evaluation | None = None  # derived from it, once it has ended

    @property
    def is_pending(self) -> bool:
        return self.scored is None


def points_of(evaluations: Iterable[Evaluation], inputs: int) -> Array:
    """Shape (n, inputs), also for n = 0."""
    return np.array([evaluation.x for evaluation in evaluations]).reshape(-1, inputs)
