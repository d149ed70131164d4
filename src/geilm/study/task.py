"""A task: one search of a study, and the fingerprint of all that its runs depend on."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

from geilm import problems
from geilm.core.defaults import RIVALS
from geilm.problems.problem import Problem
from geilm.study.options import Options
from geilm.study.usercode import UserCode

Row = dict[str, Any]
KEY = ["function", "method", "variant", "n_init", "n_seq", "repetition", "settings"]

# A protocol, `adaptive` or a rival gets a new number here whenever its results change, which
# makes its stored runs stale. Those not listed are in their first version.
VERSIONS = {"paper": 2, "adaptive": 8, "boss": 2}
_PERIODIC_KRIGING = "robust", "topographic"  # in their second version on periodic problems alone
_IDENTIFICATION = {"gradient", "merge", "factr"}  # options that leave a search's points as they are
_READERS = {"lam": ("geilm", "lcb"), "p": ("geilm",), "units": ("geilm",)}  # of built-in methods


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Task:
    function: str
    method: str
    variant: str
    n_init: int  # 0 leaves the design to the method
    checkpoints: tuple[int, ...]  # values of n_seq, rising
    repetition: int
    options: Options
    settings: str  # the `fingerprint` of the options and of any user code
    problem_code: UserCode | None = None
    method_code: UserCode | None = None
    is_optimiser: bool = False  # that code is a whole optimiser, and not a criterion

    @property
    def seed(self) -> int:
        """From the task's identity alone. Variants share it, so they start from one design."""
        identity = [self.options.seed, self.function, self.method, self.n_init, self.repetition]
        return int(_digest(identity)[:15], 16)

    @property
    def search(self) -> tuple[Any, ...]:
        """Equal for tasks that differ only in how they identify minima from the same points."""
        ignored = _IDENTIFICATION | self._unread_constants()
        options = self.options.model_dump_json(exclude=ignored)
        return self.seed, self.checkpoints, options, self.problem_code, self.method_code

    def _unread_constants(self) -> set[str]:
        if self.method_code:
            return set()
        return {key for key, readers in _READERS.items() if self.method not in readers}

    def key(self, n_seq: int) -> tuple[Any, ...]:
        return tuple(n_seq if name == "n_seq" else getattr(self, name) for name in KEY)

    def problem(self) -> Problem:
        return problem_called(self.function, self.problem_code)


def problem_called(name: str, code: UserCode | None) -> Problem:
    return replace(code.load(), name=name) if code else problems.get(name)


def fingerprint(
    options: Options, method: str, *code: UserCode | None, periodic: bool = False
) -> str:
    """Names everything that a run depends on, besides its place in the grid.

    Options at their default and first versions are left out, so that adding an option or
    correcting one method leaves all other stored runs valid.
    """
    changed = options.model_dump(exclude_defaults=True)
    if version := VERSIONS.get(family(options, method)):
        changed["version"] = version
    if periodic and family(options, method) in _PERIODIC_KRIGING:
        changed["periodic"] = 2
    return _digest([changed, *(piece.digest() for piece in code if piece)])[:12]


def family(options: Options, method: str) -> str:
    """What has a version of its own: `adaptive`, a rival, or else the protocol."""
    return method if method in ("adaptive", *RIVALS) else options.protocol
