"""What a result's pictures and report need besides its tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.files import names
from geilm_toolbox.result.predictor import Predictor
from geilm_toolbox.space.space import Space


class Evaluated(NamedTuple):
    """The evaluations within the bounds. A label is its number."""

    X: Array
    values: Array
    is_usable: Mask
    keeps_limits: Mask


class Listed(NamedTuple):
    """The minima in the table, in its order. A label is its number."""

    X: Array
    free: Mask  # of the inputs that vary, those that hardly matter at each
    free_if_followed: Mask  # those that matter alone, but hardly if the others follow them
    parents: Indices  # the minimum whose basin its own merges into, or itself
    saddles: Array  # the value at which it does


class Details(NamedTuple):
    """It holds no function of the user's, so that a result can be pickled."""

    space: Space  # without its constraints
    sign: float  # -1 where the user looks for maxima
    outputs: tuple[str, ...]
    settings: Mapping[str, Any]  # the arguments that repeat the search
    predictor: Predictor | None
    evaluated: Evaluated
    listed: Listed
    surface: Array | None  # the model on a grid, in one or two dimensions
    objective: str = "value"  # what to call it
    folder_column: str = ""  # of the evaluations, if they are a program's
    command: str = ""  # that made the result, if it came from the shell

    def column(self, heading: str) -> str:
        """One of ours in the table of minima, where only `run` comes after the outputs."""
        outputs = self.outputs if heading == "run" else ()
        return names.unlike(heading, {*self.space.names, *outputs})

    @property
    def output_columns(self) -> list[str]:
        return names.after([*map(self.column, names.FURTHER_OF_MINIMA)], self.outputs)
