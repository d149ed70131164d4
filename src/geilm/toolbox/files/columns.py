"""The line of an evaluation in a log.

The columns are the inputs, value, any outputs, reason, error and format. The format comes last in
every row, so that any CSV reader opens the file and a complete line can be told from a torn one.
"""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from geilm.toolbox.evaluation import Evaluation
from geilm.toolbox.files.escaping import harmless
from geilm.toolbox.space.choice import Choice, as_text

PLAIN, WITH_NAMES = FORMATS = "1", "2"  # the second has outputs or labels

_LAST = ["reason", "error", "format"]
OWN = ["value", *_LAST]  # the columns that are neither inputs nor outputs


@dataclass(frozen=True)
class Columns:
    inputs: Sequence[str]
    choices: Mapping[int, Choice]
    outputs: tuple[str, ...] = ()

    @property
    def header(self) -> list[str]:
        return [*map(harmless, self.inputs), "value", *map(harmless, self.outputs), *_LAST]

    @property
    def format(self) -> str:
        return WITH_NAMES if self.outputs or self.choices else PLAIN

    def of_header(self, cells: list[str]) -> "Columns | None":
        """With the outputs of a log's first line; None if that is no header for these inputs."""
        outputs = tuple(map(as_text, cells[len(self.inputs) + 1 : -len(_LAST)]))
        theirs = replace(self, outputs=outputs)
        return theirs if theirs.header == cells and len(set(outputs)) == len(outputs) else None

    def with_room_for(self, rows: Iterable[Evaluation]) -> "Columns":
        names = (name for row in rows for name in row.outputs or ())
        return replace(self, outputs=tuple(dict.fromkeys([*self.outputs, *names])))

    def cells(self, row: Evaluation) -> list[object]:
        """An output that a run lacks is empty. A run without any has NaN for each."""
        point: list[object] = row.x.tolist()
        for j, choice in self.choices.items():
            point[j] = harmless(choice.texts[int(row.x[j])])
        outputs = [row.outputs.get(name, "") if row.outputs else np.nan for name in self.outputs]
        return [*point, row.value, *outputs, row.reason, harmless(row.error), self.format]

    def parse(self, cells: list[str]) -> Evaluation:
        dim, expected = len(self.inputs), len(self.inputs) + 1 + len(self.outputs) + len(_LAST)
        if len(cells) != expected:
            raise ValueError(f"{len(cells)} cells under {expected} headings")
        value, *numbers, reason, error, version = cells[dim:]
        if version != self.format:
            raise ValueError(
                f"format {version!r}, but this search has format {self.format}, "
                f"and this version of geilm reads {' and '.join(FORMATS)}"
            )
        x = [
            self.choices[j].number(c) if j in self.choices else c for j, c in enumerate(cells[:dim])
        ]
        if not np.isfinite(point := np.array(x, dtype=float)).all():
            raise ValueError(f"the point {', '.join(cells[:dim])} is not finite")
        outputs = {name: float(c) for name, c in zip(self.outputs, numbers, strict=True) if c}
        is_blank = np.isnan([*outputs.values()]).all()
        return Evaluation(point, float(value), reason, error, None if is_blank else outputs)


def to_line(cells: Sequence[object]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue().encode(errors="replace")


def to_cells(line: bytes) -> list[str]:
    content = line.decode("utf-8-sig", errors="replace").strip("\r\0")
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))  # an error can be of any length
    try:
        return next(csv.reader([content]), [])
    except csv.Error:
        return [content]
