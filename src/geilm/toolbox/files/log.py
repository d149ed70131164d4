"""The evaluation log: a CSV file that grows by one flushed line an evaluation."""

import contextlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geilm.core import text
from geilm.toolbox.evaluation import Evaluation
from geilm.toolbox.files.columns import Columns, to_cells, to_line
from geilm.toolbox.files.held import HeldFile, Stamp
from geilm.toolbox.space.choice import Choice
from geilm.toolbox.space.space import Space

_ONE_WRITER = (
    "a log serves one search at a time. To look at it meanwhile, pass "
    "`evaluations=pandas.read_csv(...)` in place of `log`"
)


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

    def __init__(
        self,
        path: str | os.PathLike[str],
        names: Sequence[str],
        choices: Mapping[int, Choice] | None = None,
    ) -> None:
        self.path, self._columns = Path(path).absolute(), Columns(names, choices or {})
        self.deaths = self.path.with_name(f"{self.path.name}.deaths")  # see `evaluate/deaths.py`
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
            if (wider := self._columns.with_room_for(rows)) != self._columns:
                self._widen(file, wider)
            file.append(b"".join(to_line(self._columns.cells(row)) for row in rows))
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

    def _widen(self, file: HeldFile, columns: Columns) -> None:
        """The names of the outputs are known only once a run has returned them."""
        lines: list[Sequence[object]] = [
            columns.header,
            *map(columns.cells, self._read_and_mend(file)),
        ]
        file.replace(b"".join(map(to_line, lines)))
        self._columns, self._stamp = columns, file.stamp()

    def _read_and_mend(self, file: HeldFile) -> list[Evaluation]:
        """All rows. A last line that a crash has torn is completed or cut off."""
        plain = replace(self._columns, outputs=())
        header, start = to_line(plain.header), to_line(plain.header[: len(plain.inputs) + 1])[:-1]
        # The limit on a file's size is for foreign ones: a log that we wrote must always open.
        data = file.read() if file.read(len(start)) == start else text.read_bytes(self.path)
        if header.startswith(data):  # new, or torn inside the header
            if data != header:
                self.deaths.unlink(missing_ok=True)  # those of a deleted log
                file.append(header[len(data) :])
            self._columns = plain
            return []
        *lines, last = data.split(b"\n")
        if not lines or not (columns := plain.of_header(to_cells(lines[0]))):
            raise ValueError(
                f"{self.path} is not a log of this search, whose columns are "
                f"{','.join(plain.header)}; choose another file, or pass its rows as `evaluations`"
            )
        self._columns, numbers = columns, len(columns.inputs) + 1 + len(columns.outputs)
        kept = [
            self._parse(to_cells(line), k) for k, line in enumerate(lines[1:], 2) if line.strip()
        ]
        cells = to_cells(last)
        if len(cells) == len(columns.header) and cells[-1]:  # only the line's end is missing
            kept.append(self._parse(cells, len(lines) + 1))
            file.append(b"\n")
        elif len(cells) > numbers:  # they are whole, as a comma follows them
            kept.append(self._parse([*cells[:numbers], "", "", columns.format], len(lines) + 1))
            line = to_line([*cells[:numbers], "", "", columns.format])
            intact = len(os.path.commonprefix([last, line]))
            file.cut(len(data) - len(last) + intact)
            file.append(line[intact:])
        elif last:
            file.cut(len(data) - len(last))
        return kept

    def _parse(self, cells: list[str], number: int) -> Evaluation:
        try:
            return self._columns.parse(cells)
        except ValueError as cause:
            raise ValueError(f"{self.path}, line {number}: {cause}") from None


@contextlib.contextmanager
def opening(path: str | os.PathLike[str] | None, space: Space) -> Iterator[Log | None]:
    """The log at a path, if any. An error closes it, as a notebook keeps a traceback alive."""
    log = None if path is None else Log(path, space.names, space.choices)
    try:
        yield log
    except BaseException:
        if log:
            log.close()
        raise
