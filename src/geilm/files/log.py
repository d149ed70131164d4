"""The evaluation log: a CSV file that grows by one flushed line an evaluation.

Its columns are the inputs, then value, reason, error and format. The format version comes last
in every row, so that any CSV reader opens the file and a complete line can be told from a torn
one.
"""

import contextlib
import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm.files import text

FORMAT = "1"


class Evaluation(NamedTuple):
    x: Array
    value: float
    reason: str  # why the point was proposed
    error: str = ""


class Log:
    def __init__(self, path: str | os.PathLike[str], names: Sequence[str]) -> None:
        self.path, self._dim = Path(path).absolute(), len(names)
        self._header = [*map(text.harmless, names), "value", "reason", "error", "format"]

    def open(self) -> list[Evaluation]:
        """The evaluations so far. Makes sure that the file can take another line."""
        header = _line(self._header)
        data = self._read(header)
        if header.startswith(data):  # new, or torn inside the header
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._write(header[len(data) :])
            return []
        *lines, last = data.split(b"\n")
        if not lines or _cells(lines[0]) != self._header:
            raise ValueError(
                f"{self.path} is not a log of this search, whose columns are "
                f"{','.join(self._header)}; choose another file, or pass its rows as `evaluations`"
            )
        kept = [self._parse(_cells(line), k) for k, line in enumerate(lines[1:], 2) if line.strip()]
        cells = _cells(last)
        if len(cells) == len(self._header) and cells[-1]:  # only the line's end is missing
            kept.append(self._parse(cells, len(lines) + 1))
            self._write(b"\n")
        elif len(cells) > self._dim + 1:  # the value is whole, as a comma follows it
            kept.append(self._parse([*cells[: self._dim + 1], "", "", FORMAT], len(lines) + 1))
            numbers = b",".join(last.split(b",")[: self._dim + 1])
            self._write(f",,,{FORMAT}\n".encode(), keep=len(data) - len(last) + len(numbers))
        else:
            self._write(b"", keep=len(data) - len(last))
        return kept

    def append(self, evaluations: Iterable[Evaluation]) -> None:
        self._write(
            b"".join(
                _line([*x.tolist(), value, reason, text.harmless(error), FORMAT])
                for x, value, reason, error in evaluations
            )
        )

    def _read(self, header: bytes) -> bytes:
        """The limit on a file's size is for foreign ones: a log that we wrote must always open."""
        if not self.path.exists():
            return b""
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            if file.read(len(header)) == header:
                return header + file.read()
        return text.read_bytes(self.path)

    def _parse(self, cells: list[str], number: int) -> Evaluation:
        try:
            *x, value, reason, error, version = cells
            if len(x) != self._dim:
                raise ValueError(f"{len(cells)} cells under {len(self._header)} headings")
            if version != FORMAT:
                raise ValueError(f"format {version!r}, but this version of geilm reads {FORMAT}")
            if not np.isfinite(point := np.array(x, dtype=float)).all():
                raise ValueError(f"the point {', '.join(x)} is not finite")
            return Evaluation(point, float(value), reason, error)
        except ValueError as cause:
            raise ValueError(f"{self.path}, line {number}: {cause}") from None

    def _write(self, data: bytes, keep: int | None = None) -> None:
        with self.path.open("ab") as file:
            if keep is not None:
                file.truncate(keep)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())


def _line(cells: Sequence[object]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue().encode(errors="replace")


def _cells(line: bytes) -> list[str]:
    content = line.decode("utf-8-sig", errors="replace").strip("\r\0")
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))  # an error can be of any length
    try:
        return next(csv.reader([content]), [])
    except csv.Error:
        return [content]
