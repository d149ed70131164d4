"""The files in the folder of a run, which is its record."""

import contextlib
import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from geilm.core import text
from geilm_toolbox.files.log import VERDICT
from geilm_toolbox.program import paths

STDOUT = "stdout.txt"
STDERR = "stderr.txt"
INPUTS = "inputs.txt"
ENDING = ".geilm-ending"  # what was wrong with how the run ended; empty if nothing was
OWN_FILES = STDOUT, STDERR, INPUTS, ENDING, VERDICT
_QUOTED_BYTES = 400  # of the end of standard error
_SAMPLED_BYTES = 4096  # that tell the encoding of an output


def check_room(folder: Path, results: Path) -> None:
    """Raises if the run's files could not have grown, so that one may have been cut short."""
    stamps = filter(None, map(paths.stamp, (results, *folder.iterdir())))
    with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
        probe.seek(max(stamps, default=(0, 0))[0])
        probe.write(b"\n")
        os.fsync(probe.fileno())


def keep_verdict(folder: Path, error: str) -> None:
    """For those who read the log without the program's options. The folder may be read-only."""
    with contextlib.suppress(OSError):
        if error:
            (folder / VERDICT).write_text(error, encoding="utf-8")
        else:
            (folder / VERDICT).unlink(missing_ok=True)


def lines(path: Path) -> Iterator[str]:
    if path.is_file():
        with path.open("rb") as file:
            encoding = text.encoding_of(file.read(_SAMPLED_BYTES))
            file.seek(0)
            is_wide = encoding.startswith(("utf-16", "utf-32"))
            yield from io.TextIOWrapper(file, encoding if is_wide else "utf-8-sig", "replace")


def end_of(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _QUOTED_BYTES, 0))
        return " ".join(file.read().decode(errors="replace").split())
