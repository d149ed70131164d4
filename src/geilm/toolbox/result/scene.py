"""What a result's pictures and report need besides its tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.files import names
from geilm.toolbox.result.predictor import Predictor
from geilm.toolbox.space.space import Space


class Runs(NamedTuple):
    """The evaluations within the bounds. A label is its number."""

    X: Array
    values: Array
    is_usable: Mask
    keeps_limits: Mask


class Scene(NamedTuple):
    """No function of the user's, so that a result can be pickled."""

    space: Space  # without its constraints
    outputs: tuple[str, ...]
    settings: Mapping[str, Any]  # the arguments that repeat the search
    predictor: Predictor | None
    runs: Runs
    minima: Array  # the listed ones, with the number of each label
    into: Indices  # for each, the row whose basin its own joins, or itself
    passes: Array  # the value at which it does
    surface: Array | None  # the model on a grid, in one or two dimensions
    objective: str = "value"  # what to call it
    command: str = ""  # that made the result, if it came from the shell

    @property
    def sign(self) -> float:
        return -1.0 if self.settings.get("maximize") else 1.0

    def free(self, row: Mapping[str, Any]) -> list[str]:
        """The inputs that a row of the minima lists as free."""
        listed = f", {row[self.column('free')]}, "
        return [name for name in self.space.box.names if f", {name}, " in listed]

    def column(self, heading: str) -> str:
        """A late column of the minima makes way for an input or an output of its name."""
        return names.unlike(heading, {*self.space.names, *self.outputs})
