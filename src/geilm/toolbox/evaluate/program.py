"""An external program as the function of a search. Each run has a folder, and no shell."""

import contextlib
import itertools
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geilm.core import text
from geilm.toolbox.evaluate.evaluator import CannotRun
from geilm.toolbox.files import printed
from geilm.toolbox.space.outputs import ObjectiveSpec

_STDOUT, _STDERR, _INPUTS = "stdout.txt", "stderr.txt", "inputs.txt"
_READ_OF_OUTPUT, _READ_OF_ERROR = 10_000_000, 400  # bytes at the end
_ENDING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class FailedRun(Exception):
    pass


class Program:
    """`{name}` in the command and the template stands for the input of that name."""

    def __init__(
        self,
        command: Sequence[str],
        names: Sequence[str],
        spec: ObjectiveSpec,
        folder: Path,
        template: Path | None,
        timeout: float | None,
    ) -> None:
        if timeout is not None and not 0 < timeout < np.inf:
            raise ValueError(f"--timeout must be a positive number of seconds, not {timeout:g}")
        if template and template.name in (_STDOUT, _STDERR, _INPUTS):
            raise ValueError(
                f"a template cannot be called {template.name}: each run has such a file"
            )
        self._names, self._spec, self._folder, self._timeout = (
            names,
            spec,
            folder.absolute(),
            timeout,
        )
        self._template, self._content = template, text.read_bytes(template) if template else b""
        self._marks = [b"{%b}" % os.fsencode(name) for name in names]
        self._command = [self._executable(command[0]), *map(self._anchored, command[1:])]
        self._numbers = itertools.count(1)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._is_ended = False

    def unused(self) -> list[str]:
        """The inputs that the program is not given."""
        given = b"\0".join([self._content, *map(os.fsencode, self._command)])
        return [
            name for name, mark in zip(self._names, self._marks, strict=True) if mark not in given
        ]

    def _is_template(self, word: str) -> bool:
        return bool(self._template and os.path.isfile(word) and self._template.samefile(word))

    def _executable(self, word: str) -> str:
        if not (found := shutil.which(word)):
            cause = "it is not executable" if os.path.exists(word) else "there is no such program"
            raise ValueError(f"cannot start {word}: {cause}")
        return f"./{Path(word).name}" if self._is_template(found) else os.path.abspath(found)

    def _anchored(self, word: str) -> str:
        """A file of the working directory must still be found from a run's folder."""
        if self._template and (self._is_template(word) or word == self._template.name):
            return self._template.name
        return os.path.abspath(word) if os.path.isfile(word) else word

    def __call__(self, x: Sequence[Any]) -> dict[str, float] | float:
        values = [v if isinstance(v, str) else repr(float(v)).removesuffix(".0") for v in x]
        folder = self._prepare(values)
        trouble = self._run([self._filled(os.fsencode(w), values) for w in self._command], folder)
        found = None if trouble else self._read(folder)
        if found is None or (isinstance(found, float) and not np.isfinite(found)):
            trouble = trouble or (
                "it printed no number" if found is None else f"it printed {found}"
            )
            said = " ".join(_end_of(folder / _STDERR, _READ_OF_ERROR).split())
            raise FailedRun(
                f"{trouble} in {folder.parent.name}/{folder.name}" + f": {said}" * bool(said)
            )
        # A lone number is the objective, whatever that is called.
        is_named = self._spec.objective and not self._spec.patterns()[0]
        return (
            {str(self._spec.objective): found} if is_named and isinstance(found, float) else found
        )

    def _read(self, folder: Path) -> dict[str, float] | float | None:
        return printed.results(_end_of(folder / _STDOUT, _READ_OF_OUTPUT), ignored=self._names)

    def _filled(self, content: bytes, values: Sequence[str]) -> bytes:
        by_mark = dict(zip(self._marks, map(os.fsencode, values), strict=True))
        return re.sub(b"|".join(map(re.escape, by_mark)), lambda mark: by_mark[mark[0]], content)

    def _prepare(self, values: Sequence[str]) -> Path:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            while (folder := self._folder / f"{next(self._numbers):04}").exists():
                pass
            folder.mkdir()
            lines = (f"{name} = {value}\n" for name, value in zip(self._names, values, strict=True))
            (folder / _INPUTS).write_text("".join(lines), encoding="utf-8")
            if self._template:
                (folder / self._template.name).write_bytes(self._filled(self._content, values))
                shutil.copymode(self._template, folder / self._template.name)
        except OSError as error:
            raise CannotRun(f"cannot prepare a run in {self._folder}: {error}") from None
        return folder

    def _run(self, command: list[bytes], folder: Path) -> str:
        """What went wrong, if anything."""
        try:
            with (folder / _STDOUT).open("wb") as out, (folder / _STDERR).open("wb") as errors:
                streams: dict[str, Any] = {
                    "stdin": subprocess.DEVNULL,
                    "stdout": out,
                    "stderr": errors,
                }
                process = subprocess.Popen(command, cwd=folder, start_new_session=True, **streams)
        except OSError as error:
            raise CannotRun(f"cannot start {self._command[0]}: {error.strerror}") from None
        self._running.add(process)
        try:
            status = process.wait(0 if self._is_ended else self._timeout)
        except subprocess.TimeoutExpired:
            return f"time-out after {self._timeout or 0:g} s"
        finally:
            if process.poll() is None:
                _kill(process)
                process.wait()
            self._running.discard(process)
        return (
            f"exit status {status}" if status > 0 else f"killed by signal {-status}" * (status < 0)
        )

    @contextlib.contextmanager
    def ending_with_us(self) -> Iterator[None]:
        """Each run leads its own process group, which Ctrl-C or a closed terminal would miss."""

        def end(number: int, frame: object) -> None:
            self._is_ended = True
            for process in list(self._running):
                _kill(process)
            raise KeyboardInterrupt

        heeded = [number for number in _ENDING if signal.getsignal(number) != signal.SIG_IGN]
        before = {number: signal.signal(number, end) for number in heeded}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With its children, except on Windows."""
    with contextlib.suppress(ProcessLookupError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()


def _end_of(path: Path, size: int) -> str:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
        return file.read().decode("utf-8-sig", errors="replace")
