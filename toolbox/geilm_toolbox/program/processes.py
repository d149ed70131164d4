"""Run a command so that none of its processes outlives it, whatever their group or session."""

import contextlib
import os
import signal
import subprocess
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO

import psutil

from geilm_toolbox.evaluate.interrupts import ENDING_SIGNALS

GRACE_SECONDS = 3.0  # from asking a process to end until killing it
_POLL_SECONDS = 0.02
_CENSUS_SECONDS = 0.5  # between looks at a run's descendants
_SIGNAL_SECONDS = 1.0  # by which a signal to a whole job may reach a run before it reaches us
_SIGNALLED = {status for number in ENDING_SIGNALS for status in (-number, 128 + number)}


class Runner:
    """Any thread may `run`."""

    def __init__(self, timeout: float | None) -> None:
        if timeout is not None and not 0 < timeout < float("inf"):
            raise ValueError(f"--timeout must be a positive number of seconds, not {timeout:g}")
        self._timeout = timeout
        self._interrupted = threading.Event()

    def run(self, command: Sequence[str], folder: Path, out: IO[bytes], err: IO[bytes]) -> str:
        """What went wrong, if anything. Raises `OSError` if its output cannot all be kept."""
        if self._interrupted.is_set():
            return "interrupted"
        family, copiers = _Family(), list[_Copier]()
        try:
            copiers += map(_Copier, family.start(command, folder), (out, err))
            ending = self._wait(family)
        finally:
            family.end()
        for copier in copiers:
            copier.finish()
        return ending

    def _wait(self, family: "_Family") -> str:
        deadline = time.monotonic() + (self._timeout or float("inf"))
        while (status := family.wait(min(_CENSUS_SECONDS, deadline - time.monotonic()))) is None:
            if self._interrupted.is_set():
                return "interrupted"
            if time.monotonic() >= deadline:
                return f"time-out after {self._timeout:g} s"
        if status in _SIGNALLED and self._interrupted.wait(_SIGNAL_SECONDS):
            return "interrupted"
        if status < 0:
            return f"killed by signal {-status}"
        return f"exit status {status}" if status else ""

    @contextlib.contextmanager
    def ending_on_signals(self) -> Iterator[None]:
        """Each run has a session of its own, which Ctrl-C or a closed terminal would miss."""

        def interrupt(number: int, frame: object) -> None:
            self._interrupted.set()
            raise KeyboardInterrupt

        heeded = [one for one in ENDING_SIGNALS if signal.getsignal(one) != signal.SIG_IGN]
        before = {number: signal.signal(number, interrupt) for number in heeded}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


class _Copier(threading.Thread):
    """From a run's pipe to a file. Most programs would not notice that the disk is full."""

    def __init__(self, pipe: IO[bytes], file: IO[bytes]) -> None:
        super().__init__(daemon=True)
        self._pipe, self._file = pipe, file
        self._error: Exception | None = None
        self.start()

    def run(self) -> None:
        try:
            with self._pipe:
                while data := os.read(self._pipe.fileno(), 2**16):
                    self._file.write(data)
                    self._file.flush()
        except (OSError, ValueError) as error:  # the latter if the run was given up
            self._error = error

    def finish(self) -> None:
        """The pipe stays open if a process that is not ours to end has inherited it."""
        self.join(GRACE_SECONDS)
        if self._error:
            raise self._error


class _Family:
    """The processes of one run: those in its session, with its mark, or seen to descend from it.

    The mark is a variable of the environment, which a process keeps when it leaves its parent.
    """

    def __init__(self) -> None:
        self._mark = f"GEILM_RUN_{uuid.uuid4().hex}"
        self._older = set(psutil.process_iter())
        self._first: subprocess.Popen[bytes] | None = None
        self._seen: set[psutil.Process] = set()

    def start(self, command: Sequence[str], folder: Path) -> list[IO[bytes]]:
        """Returns the pipes of its standard output and error."""
        try:
            self._first = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {self._mark: "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise RuntimeError(f"cannot start {command[0]}: {error.strerror}") from None
        self._seen.add(psutil.Process(self._first.pid))
        return [*filter(None, (self._first.stdout, self._first.stderr))]

    def wait(self, seconds: float) -> int | None:
        """The exit status of the first process, if it ends in time."""
        assert self._first
        try:
            return self._first.wait(max(seconds, 0))
        except subprocess.TimeoutExpired:
            self._living()
            return None

    def end(self) -> None:
        """Ask first, then kill. Another Ctrl-C cuts the wait short."""
        try:
            self._end_by(psutil.Process.terminate, again=False)
        finally:
            self._end_by(psutil.Process.kill, again=True)  # as one may start another meanwhile
            if self._first:
                self._first.poll()

    def _end_by(self, send: Callable[[psutil.Process], None], again: bool) -> None:
        """Signal them, and wait until none is left. The system may refuse for some."""
        deadline, is_due = time.monotonic() + GRACE_SECONDS, True
        while (living := self._living()) and time.monotonic() < deadline:
            for process in living if is_due else ():
                with contextlib.suppress(psutil.Error):
                    send(process)
            is_due = again
            time.sleep(_POLL_SECONDS)

    def _living(self) -> list[psutil.Process]:
        newer = sorted(set(psutil.process_iter()) - self._older, key=lambda one: one.pid)
        living = []
        for process in newer:  # mostly parents first; a later look finds the others
            with contextlib.suppress(psutil.Error, OSError):
                if process in self._seen or self._is_member(process):
                    self._seen.add(process)
                    if process.status() != psutil.STATUS_ZOMBIE:
                        living.append(process)
        return living

    def _is_member(self, process: psutil.Process) -> bool:
        if self._first and hasattr(os, "getsid") and os.getsid(process.pid) == self._first.pid:
            return True
        return process.parent() in self._seen or self._mark in process.environ()
