"""The user's files that a text names, and those that they name in turn.

Nothing is parsed: a word counts if a file of that name exists. So the list may be too long, and it
lacks a file whose name is put together while the code runs.
"""

import contextlib
import os
import re
import sys
from collections.abc import Collection, Iterable
from pathlib import Path

from geilm.core import sources, text

_MAX_TEXT_BYTES = 1_000_000  # a larger file is data, and names no others
_FOLDER_DEPTH = 2
_WORDS = re.compile(r"[\w./+@-]+"), re.compile(r"""(?<=["'])[^"'\n]+(?=["'])""")
_IMPORT = re.compile(r"^\s*(?:from|import)\s.*", re.MULTILINE)


def files_in(
    texts: Iterable[str],
    folders: Collection[Path],
    imports: Collection[str] = (),
    searched: set[Path] | None = None,
) -> set[Path]:
    """From these folders, and from those that the texts name, as in `join("data", "c.txt")`.

    The `imports` are names of Python's modules and packages. Each is added to `searched`, and left
    out if it was there already.
    """
    words = {word for one in texts for kind in _WORDS for word in (one, *kind.findall(one))}
    paths = [word.split("/") for word in words if word.strip("./") and len(word) < 1000]
    homes = {*folders}
    for _ in range(_FOLDER_DEPTH):
        homes |= {Path(path) for path in _candidates(paths, homes) if os.path.isdir(path)}
    python_path = [Path(one) for one in sys.path if not one.endswith("-packages")]
    places = {home / name for home in (*homes, *python_path) for name in {*imports} - {""}}
    if searched is not None:
        places -= searched
        searched |= places
    modules = (file for one in places for file in (Path(f"{one}.py"), *one.rglob("*.py")))
    return _users(_candidates(paths, homes)) | _users(modules)


def _candidates(paths: list[list[str]], folders: Iterable[Path]) -> set[str]:
    """Also by the end of a path, as in `$HERE/data.txt`."""
    found = {os.sep.join(parts) for parts in paths if not parts[0]}
    for folder in folders:
        with contextlib.suppress(OSError):
            starts = {*os.listdir(folder), os.pardir}
            ends = (parts[k:] for parts in paths for k, part in enumerate(parts) if part in starts)
            found |= {os.path.join(folder, *end) for end in ends}
    return found


def at_any_depth(files: Iterable[Path]) -> set[Path]:
    """These, and what they name or import: beside themselves, or in the working directory."""
    found, waiting, searched = set[Path](), set(files), set[Path]()
    while waiting:
        found.add(file := waiting.pop())
        imports = re.findall(r"\w+", " ".join(_IMPORT.findall(content := _text_of(file))))
        waiting |= files_in([content], {file.parent, Path.cwd()}, imports, searched)
        waiting -= found
    return found


def digests(files: Iterable[Path]) -> dict[str, str]:
    """By each file's path. One that cannot be read is left out."""
    found = {}
    for file in files:
        with contextlib.suppress(OSError):
            name = os.path.relpath(file) if file.is_relative_to(Path.cwd()) else file
            found[f"the file {name}"] = sources.digest(file)
    return found


def _users(paths: Iterable[str | Path]) -> set[Path]:
    return {Path(os.path.abspath(p)) for p in paths if os.path.isfile(p) and sources.is_users(p)}


def _text_of(file: Path) -> str:
    try:
        return text.read(file, _MAX_TEXT_BYTES)
    except ValueError:
        return ""
