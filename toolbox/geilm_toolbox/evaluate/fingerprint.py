"""A digest of each part of a Python function, as it is in memory.

The parts are the user's functions that it reaches, the variables and modules that they read, and
the files that any of their strings name. A library is not followed beyond the function named.
"""

import contextlib
import dis
import hashlib
import os
import random
import sys
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geilm.core import sources
from geilm_toolbox.files import named

_PLAIN = type(None), bool, int, float, complex, str, bytes
_RANDOM = random.Random, np.random.Generator, np.random.RandomState  # their state is mere noise
_CLASS_CLUTTER = "__doc__", "__firstlineno__", "__slotnames__", "__annotations__"


def digest(*items: object) -> str:
    return hashlib.sha256(ascii(items).encode()).hexdigest()


def of_function(f: object, args: tuple[Any, ...]) -> dict[str, str]:
    walk = _Walk()
    walk.add("f", f)
    walk.add("args", args)
    files = walk.files | named.files_in(walk.strings, walk.folders, walk.imports)
    return walk.parts | named.digests(named.at_any_depth(files))


class _Walk:
    def __init__(self) -> None:
        self.parts: dict[str, str] = {}
        self.strings, self.imports = set[str](), set[str]()  # imports inside of functions
        self.files, self.folders = set[Path](), {Path.cwd()}
        self._known: dict[int, tuple[object, str]] = {}  # holds each object, so ids stay unique

    def add(self, part: str, value: object) -> None:
        own = self._digest(value)
        self.parts[part] = digest(self.parts.get(part), own)

    def _digest(self, value: Any) -> str:
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        if isinstance(value, str):
            self.strings.add(value)
        if isinstance(value, _PLAIN):
            return repr(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "itself"
            content: list[str] = []
            with contextlib.suppress(Exception):  # a lock or a connection counts by its type
                content.extend(map(self._digest, self._content(value)))
            self._known[id(value)] = value, digest(type(value).__qualname__, content)
        return self._known[id(value)][1]

    def _content(self, value: Any) -> Iterator[object]:
        if isinstance(value, types.FunctionType):
            yield from self._function(value)
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_consts, value.co_names)
        elif isinstance(value, types.ModuleType):
            yield value.__name__
            if value.__name__ not in sys.builtin_module_names and self._is_users(vars(value)):
                own = {name: one for name, one in vars(value).items() if not name.startswith("__")}
                self.add(f"the module {value.__name__}", own)
        elif isinstance(value, type):
            yield value.__qualname__
            home = vars(sys.modules.get(value.__module__, types.SimpleNamespace()))
            if value.__module__ not in sys.builtin_module_names and self._is_users(home):
                own = {name: one for name, one in vars(value).items() if name not in _CLASS_CLUTTER}
                self.add(f"the class {value.__qualname__}", (value.__bases__, own))
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self._digest, value))
        elif type(value) in (list, tuple):
            yield from value
        elif type(value) in (dict, types.MappingProxyType):
            yield from list(value.items())
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            yield from (str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, property):
            yield value.fget
        elif not isinstance(value, _RANDOM):
            yield from self._object(value)

    def _object(self, value: Any) -> Iterator[object]:
        """What pickle would keep of it; but of a cache or a compiler, the function inside."""
        yield type(value)
        if hasattr(value, "__wrapped__") and not self._is_users_class(type(value)):
            yield value.__wrapped__
            return
        try:
            yield value.__reduce_ex__(4)
        except Exception:
            yield vars(value) if self._is_users_class(type(value)) else None

    def _function(self, f: types.FunctionType) -> Iterator[object]:
        code, name = f.__code__, f.__qualname__
        cells = dict(zip(code.co_freevars, f.__closure__ or (), strict=True))
        variables = {}
        for key, cell in cells.items():
            with contextlib.suppress(ValueError):  # it has no value yet
                variables[key] = cell.cell_contents
        yield from (name, vars(f))
        if not self._is_users(f.__globals__):
            yield code, variables  # a library's decorator holds the user's function
            return
        self.add(f"the function {name}", (code, f.__defaults__, f.__kwdefaults__))
        for step in _instructions(code):
            if step.opname == "IMPORT_NAME":
                self.imports |= {*step.argval.split("."), *(f.__module__ or "").split(".")[:-1]}
            elif step.opname == "LOAD_GLOBAL" and not step.argval.startswith("__"):
                variables.setdefault(step.argval, f.__globals__.get(step.argval))
        for key, value in variables.items():
            self.add(f"the variable {key}", value)

    def _is_users_class(self, kind: type) -> bool:
        return f"the class {kind.__qualname__}" in self.parts

    def _is_users(self, namespace: Mapping[str, Any]) -> bool:
        """A notebook's has no file. A compiled module counts by its file."""
        if not (file := namespace.get("__file__")):
            return True
        # Under a profiler or a debugger, a script's classes name that tool's `__main__` as theirs.
        if is_users := sources.is_users(file) or namespace.get("__name__") == "__main__":
            self.folders.add(Path(file).absolute().parent)
            self.files |= {Path(file)} if file.endswith((".so", ".pyd")) else set()
        return is_users


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
