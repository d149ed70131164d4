"""One search, scored at each of its checkpoints."""

import hashlib
import json
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from geilm import criteria, metrics, problems
from geilm.box import Array, Box
from geilm.methods.paper import Paper
from geilm.problems.problem import Problem, values
from geilm.search import Search
from geilm.study.options import Options
from geilm.study.usercode import UserCode

Row = dict[str, Any]
KEY = ["function", "method", "variant", "n_init", "n_seq", "repetition", "settings"]


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Task:
    function: str
    method: str
    variant: str
    n_init: int
    checkpoints: tuple[int, ...]  # values of n_seq, rising
    repetition: int
    options: Options
    settings: str  # the `fingerprint` of the options and of any user code
    problem_code: UserCode | None = None
    method_code: UserCode | None = None

    @property
    def seed(self) -> int:
        """From the task's identity alone. Variants share it, so they start from one design."""
        identity = [self.options.seed, self.function, self.method, self.n_init, self.repetition]
        return int(_digest(identity)[:15], 16)

    def key(self, n_seq: int) -> tuple[Any, ...]:
        return tuple(n_seq if name == "n_seq" else getattr(self, name) for name in KEY)

    def problem(self) -> Problem:
        return self.problem_code.load() if self.problem_code else problems.get(self.function)


def fingerprint(options: Options, *code: UserCode | None) -> str:
    """Names everything that a run depends on, besides its place in the grid.

    Options at their default are left out, so adding an option leaves stored runs valid.
    """
    changed = options.model_dump(exclude_defaults=True)
    return _digest([changed, *(piece.digest() for piece in code if piece)])[:12]


def run(task: Task, truth: Array) -> list[Row]:
    """The task's rows. The search gets the box and values; `truth` goes only to the scores."""
    problem, options = task.problem(), task.options
    box = Box.of(problem.bounds)
    method = Paper(
        criteria.CRITERIA.get(task.method, criteria.se),
        **options.model_dump(include={"kernel", "lam", "p", "delta", "starts", "max_starts"}),
    )
    clock, rows = time.thread_time(), []
    search = Search(box, method, task.seed, n_init=task.n_init)
    for n_seq in task.checkpoints:
        while len(search._y) < task.n_init + n_seq:
            X = search.ask(task.n_init if not len(search._y) else 1)
            search.tell(X, options.y_scale * values(problem, X))
        found = search._surrogate().minima()
        before, clock = clock, time.thread_time()
        rows.append(
            dict(zip(KEY, task.key(n_seq), strict=True))
            | {"n_total": task.n_init + n_seq, "n_true": len(truth)}
            | metrics.scores(found.x, truth, box.width, options.r, options.tolerance)
            | found.diagnostics
            | {"best_y": float(np.nanmin(search._y)), "cpu_seconds": round(clock - before, 4)}
        )
    return rows
