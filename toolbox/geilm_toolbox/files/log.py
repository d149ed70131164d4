"""The evaluation log: a CSV file that grows by one flushed line an evaluation."""

import contextlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from geilm.core import text
from geilm_toolbox.evaluation import Evaluation, Outcome
from geilm_toolbox.files.columns import Columns, to_cells, to_line
from geilm_toolbox.files.held import HeldFile, Stamp
from geilm_toolbox.space.choice import Choice
from geilm_toolbox.space.space import Space

# In the folder of a run whose line has a value: the error that a later --fail-on has made of it.
VERDICT = ".geilm-failed"

_ONE_WRITER = (
    "a log serves one search at a time. To look at it meanwhile, pass "
    "its path as `evaluations`, in place of `log`"
)


def without(
    evaluations: Iterable[Evaluation],
    others: Iterable[Evaluation],
    scored: Callable[[Evaluation], Evaluation] = lambda evaluation: evaluation,
) -> list[Evaluation]:
    """Each of the others cancels one evaluation with its point and value."""

    def identity(evaluation: Evaluation) -> tuple[bytes, str]:
        return evaluation.x.tobytes(), repr(scored(evaluation).value)

    spare, left = Counter(map(identity, others)), []
    for evaluation in evaluations:
        spare[identity(evaluation)] -= 1
        if spare[identity(evaluation)] < 0:
            left.append(evaluation)
    return left


def as_last_judged(path: Path, logged: Evaluation) -> Evaluation:
    """A line of the log at this path, or the failure that its folder's `VERDICT` makes of it."""
    if logged.folder and os.path.isfile(verdict := path.parent / logged.folder / VERDICT):
        error = verdict.read_text(encoding="utf-8", errors="replace")
        return Outcome(error=error, folder=logged.folder).of(logged)
    return logged


class Log:
    """One search's access to a log. Other searches of this process may have the file open too."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        names: Sequence[str],
        choices: Mapping[int, Choice] | None = None,
    ) -> None:
        self.path, self._columns = Path(path).absolute(), Columns(names, choices or {})
        self.deaths = self.beside("deaths")  # see `evaluate/deaths.py`
        self._file: HeldFile | None = None
        self._is_closed = False
        self._stamp: Stamp | None = None  # of the file as we last saw it
        self._count = 0  # its evaluations then
        self._unread: list[Evaluation] = []
        self._unwritten: list[Evaluation] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": None}

    def beside(self, suffix: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{suffix}")

    def news(self) -> list[Evaluation]:
        """The evaluations that we have neither read nor written before: at first, all."""
        with self._turn():
            unread, self._unread = self._unread, []
            return unread

    def append(self, evaluations: Iterable[Evaluation]) -> None:
        """Write all or none. Those that could not be written go first the next time."""
        self._unwritten += evaluations
        if not self._unwritten:
            return
        with self._turn() as file:
            new = self._unwritten
            if (wider := self._columns.with_room_for(new)) != self._columns:
                self._widen(file, wider)
            file.append(b"".join(to_line(self._columns.cells(one)) for one in new))
            self._stamp, self._count, self._unwritten = file.stamp(), self._count + len(new), []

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
                evaluations = self._read_and_mend(file)
                added, unwritten = evaluations[self._count :], self._unwritten
                # A write that was interrupted at its very end may have arrived after all.
                self._unread += without(added, unwritten)
                self._unwritten = without(unwritten, added)
                self._stamp, self._count = file.stamp(), len(evaluations)
            yield file

    def _widen(self, file: HeldFile, columns: Columns) -> None:
        """The names of the outputs are known only once an evaluation has returned them."""
        lines = [columns.cells(old) for old in self._read_and_mend(file)]
        file.replace(to_line(columns.header) + b"".join(map(to_line, lines)))
        self._columns, self._stamp = columns, file.stamp()

    def _read_and_mend(self, file: HeldFile) -> list[Evaluation]:
        """All evaluations. A last line that a crash has torn is completed or cut off."""
        plain = replace(self._columns, outputs=(), has_folders=False)
        header = to_line(plain.header)
        start = to_line(plain.header[: plain.numeric]).rstrip(b"\n")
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
                f"{','.join(plain.header)}; choose another file, or pass it as `evaluations`"
            )
        self._columns = columns
        kept = _parsed(self.path, columns, lines, last)
        if cells := _completed(columns, last):
            line = to_line(cells)
            intact = len(os.path.commonprefix([last, line]))
            file.cut(len(data) - len(last) + intact)
            file.append(line[intact:])
        elif last:
            file.cut(len(data) - len(last))
        return kept


def _completed(columns: Columns, last: bytes) -> list[str]:
    """The cells of a last line that has no end; none if it is torn inside its numbers."""
    cells = to_cells(last)
    if len(cells) == len(columns.header) and cells[-1]:
        return cells
    # The numbers are whole if a comma follows them.
    return columns.completed(cells) if len(cells) > columns.numeric else []


def _parsed(path: Path, columns: Columns, lines: list[bytes], last: bytes) -> list[Evaluation]:
    """The lines after the header, and what is whole of the `last`."""
    rows, evaluations = [to_cells(line) if line.strip() else [] for line in lines[1:]], []
    for number, cells in enumerate([*rows, _completed(columns, last)], 2):
        try:
            evaluations += [columns.parse(cells)] if cells else []
        except ValueError as cause:
            raise ValueError(f"{path}, line {number}: {cause}") from None
    return evaluations


def read(path: Path, space: Space) -> list[Evaluation] | None:
    """Without changing it, while a search may be writing. None if it is no log of these inputs.

    A log may have any size.
    """
    try:
        with path.open("rb") as file:
            header = file.readline(text.MAX_BYTES)
            columns = Columns(space.names, space.choices).of_header(to_cells(header.rstrip(b"\n")))
            if not columns or not header.endswith(b"\n"):
                return None
            *lines, last = (header + file.read()).split(b"\n")
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    return _parsed(path, columns, lines, last)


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
