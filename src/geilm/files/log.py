"""The evaluation log: a CSV file that grows by one flushed line an evaluation.

Its columns are the inputs, then value, reason, error and format. The format version comes last
in every row, so that any CSV reader opens the file and a complete line can be told from a torn
one.
"""

import contextlib
import csv
import io
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm.files import text
from geilm.files.held import HeldFile, Stamp

FORMAT = "1"

_ONE_WRITER = (
    "a log serves one search at a time. To look at it meanwhile, pass "
    "`evaluations=pandas.read_csv(...)` in place of `log`"
)


class Evaluation(NamedTuple):
    x: Array
    value: float
    reason: str  # why the point was proposed
    error: str = ""


def without(rows: Iterable[Evaluation], others: Iterable[Evaluation]) -> list[Evaluation]:
    """Each of the others cancels one row with its point and value."""

    def identity(row: Evaluation) -> tuple[bytes, str]:
        return row.x.tobytes(), repr(row.value)

    spare, left = Counter(map(identity, others)), []
    for row in rows:
        spare[identity(row)] -= 1
        if spare[identity(row)] < 0:
            left.append(row)
    return left


class Log:
    """One search's access to a log. Other searches of this process may have the file open too."""

    def __init__(self, path: str | os.PathLike[str], names: Sequence[str]) -> None:
        self.path, self._dim = Path(path).absolute(), len(names)
        self.deaths = self.path.with_name(f"{self.path.name}.deaths")  # see `search/deaths.py`
        self._header = [*map(text.harmless, names), "value", "reason", "error", "format"]
        self._file: HeldFile | None = None
        self._is_closed = False
        self._stamp: Stamp | None = None  # of the file as we last saw it
        self._count = 0  # its rows then
        self._unread: list[Evaluation] = []
        self._unwritten: list[Evaluation] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": None}

    def news(self) -> list[Evaluation]:
        """The rows that we have neither read nor written before: at first, all."""
        with self._turn():
            unread, self._unread = self._unread, []
            return unread

    def append(self, evaluations: Iterable[Evaluation]) -> None:
        """Write all or none. Those that could not be written go first the next time."""
        self._unwritten += evaluations
        if not self._unwritten:
            return
        with self._turn() as file:
            rows = self._unwritten
            file.append(b"".join(map(_row, rows)))
            self._stamp, self._count, self._unwritten = file.stamp(), self._count + len(rows), []

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """For a whole search: keep out any other claim, and at the end close."""
        claim = self._held().claim
        if not claim.acquire(blocking=False):
            raise RuntimeError(f"this process is already searching with {self.path}; {_ONE_WRITER}")
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                self.append([])  # Ctrl-C or a full disk may have stopped the last write
            self.close()
            claim.release()

    def close(self) -> None:
        """From now on, hold the file only while writing to it."""
        self._file, self._is_closed = None, True

    def _held(self) -> HeldFile:
        try:
            file = HeldFile.at(self.path)
        except BlockingIOError as error:
            raise RuntimeError(f"{error}; {_ONE_WRITER}") from None
        except IsADirectoryError:
            raise ValueError(f"cannot read {self.path}: it is a folder") from None
        self._file = None if self._is_closed else file
        return file

    @contextlib.contextmanager
    def _turn(self) -> Iterator[HeldFile]:
        """The file, ready for another line, with whatever others have added taken in."""
        file = self._held()
        with file.turn:
            if file.stamp() != self._stamp:
                rows = self._read_and_mend(file)
                added, unwritten = rows[self._count :], self._unwritten
                # A write that was interrupted at its very end may have arrived after all.
                self._unread += without(added, unwritten)
                self._unwritten = without(unwritten, added)
                self._stamp, self._count = file.stamp(), len(rows)
            yield file

    def _read_and_mend(self, file: HeldFile) -> list[Evaluation]:
        """All rows. A last line that a crash has torn is completed or cut off."""
        header = _line(self._header)
        # The limit on a file's size is for foreign ones: a log that we wrote must always open.
        data = file.read() if file.read(len(header)) == header else text.read_bytes(self.path)
        if header.startswith(data):  # new, or torn inside the header
            if data != header:
                self.deaths.unlink(missing_ok=True)  # those of a deleted log
                file.append(header[len(data) :])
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
            file.append(b"\n")
        elif len(cells) > self._dim + 1:  # the value is whole, as a comma follows it
            kept.append(self._parse([*cells[: self._dim + 1], "", "", FORMAT], len(lines) + 1))
            numbers = b",".join(last.split(b",")[: self._dim + 1])
            file.cut(len(data) - len(last) + len(numbers) + len(b","))
            file.append(f",,{FORMAT}\n".encode())
        elif last:
            file.cut(len(data) - len(last))
        return kept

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


@contextlib.contextmanager
def opening(path: str | os.PathLike[str] | None, names: Sequence[str]) -> Iterator[Log | None]:
    """The log at a path, if any. An error closes it, as a notebook keeps a traceback alive."""
    log = None if path is None else Log(path, names)
    try:
        yield log
    except BaseException:
        if log:
            log.close()
        raise


def _row(evaluation: Evaluation) -> bytes:
    x, value, reason, error = evaluation
    return _line([*x.tolist(), value, reason, text.harmless(error), FORMAT])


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
