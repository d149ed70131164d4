"""A user's own problem or criterion, named as `module:object` or `file.py:object`."""

import functools
import hashlib
import importlib
import sys
import types
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class UserCode:
    """A reference that a worker can load. A file travels as text, so no disk need be shared."""

    module: str  # a dotted name, or the path of a file
    attribute: str
    folder: str  # put on sys.path, so that the code finds its neighbours
    source: bytes | None

    @classmethod
    def find(cls, reference: str, folder: Path) -> "UserCode":
        """Look for the code beside the settings file, then in the working directory."""
        module, _, attribute = reference.rpartition(":")
        relative = module if module.endswith(".py") else module.replace(".", "/") + ".py"
        home = next((h for h in (folder.resolve(), Path.cwd()) if (h / relative).is_file()), None)
        if not module.endswith(".py"):
            return cls(module, attribute, str(home or Path.cwd()), None)
        if home is None:
            raise ValueError(f"no file {module} in {folder.resolve()} or the working directory")
        path = home / relative
        return cls(str(path), attribute, str(path.parent), path.read_bytes())

    def load(self) -> Any:
        module = _module(self.module, self.folder, self.source)
        if not hasattr(module, self.attribute):
            raise ValueError(f"{self.module} defines no {self.attribute!r}")
        return getattr(module, self.attribute)

    def file(self) -> str | None:
        return getattr(_module(self.module, self.folder, self.source), "__file__", None)

    def digest(self) -> str:
        """Changes with the text of the defining file, though not with what that imports."""
        file = self.file()
        source = self.source or (Path(file).read_bytes() if file else b"")
        return hashlib.sha256(source + self.attribute.encode()).hexdigest()[:12]


@functools.cache
def _module(name: str, folder: str, source: bytes | None) -> types.ModuleType:
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        if source is None:
            return importlib.import_module(name)
        module = types.ModuleType(f"geilm_user_{hashlib.sha256(source).hexdigest()[:12]}")
        module.__file__ = name
        sys.modules[module.__name__] = module
        exec(compile(source, name, "exec"), module.__dict__)
    except Exception as error:
        raise ValueError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    return module
