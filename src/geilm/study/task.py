"""One search, scored at each of its checkpoints."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from geilm import criteria, metrics, problems
from geilm.box import Array, Box
from geilm.methods.adaptive import Adaptive
from geilm.methods.base import Found, Method, design_size
from geilm.methods.paper import Paper
from geilm.methods.robust import Robust
from geilm.problems.problem import Problem, values
from geilm.search import Search
from geilm.study import peers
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
    n_init: int  # 0 leaves the design to the method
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
        if self.problem_code:
            return replace(self.problem_code.load(), name=self.function)
        return problems.get(self.function)


def fingerprint(options: Options, *code: UserCode | None) -> str:
    """Names everything that a run depends on, besides its place in the grid.

    Options at their default are left out, so adding an option leaves stored runs valid.
    """
    changed = options.model_dump(exclude_defaults=True)
    return _digest([changed, *(piece.digest() for piece in code if piece)])[:12]


def run(task: Task, truth: Array) -> list[Row]:
    """The task's rows. The search gets the box and values; `truth` goes only to the scores."""
    problem, options = task.problem(), task.options
    box, seen = Box.of(problem.bounds), list[float]()

    def f(X: Array) -> Array:
        y = options.y_scale * values(problem, X)
        seen.extend(y[np.isfinite(y)])
        return y

    rows, clock = [], time.thread_time()
    for n_seq, found in zip(task.checkpoints, _checkpoints(task, f, box), strict=True):
        found = found.select(~box.on_boundary(found.x))
        row = dict(zip(KEY, task.key(n_seq), strict=True))
        row |= {"n_total": task.n_init + n_seq, "n_true": len(truth)}
        row |= metrics.scores(found.x, truth, box.width, options.r, options.tolerance)
        if found.trust:
            row["probability"] = found.trust.probability.round(3).tolist()
            row["real"] = metrics.matched(found.x, truth, box.width, options.tolerance).tolist()
            row["n_strict"] = len(found.x)
        if not seen:
            raise ValueError(f"every evaluation of problem {task.function} failed")
        before, clock = clock, time.thread_time()
        row |= {"best_y": float(min(seen)), "cpu_seconds": round(clock - before, 4)}
        rows.append(row | found.diagnostics)
    return rows


def _checkpoints(task: Task, f: Callable[[Array], Array], box: Box) -> Iterator[Found]:
    if task.method in peers.PEERS:
        for n_seq in task.checkpoints:  # a peer plans for its budget, so each is a run of its own
            yield peers.run(task.method, f, box, task.n_init + n_seq, task.seed)
        return
    design = task.n_init or design_size(box.dim)
    search = Search(box, _method(task), task.seed, n_init=design)
    done = 0
    for n_seq in task.checkpoints:
        while done < task.n_init + n_seq:
            X = search.ask(max(1, min(design, task.n_init + n_seq) - done))
            search.tell(X, f(X))
            done += len(X)
        yield search._found()


def _method(task: Task) -> Method:
    if task.method == "adaptive":
        return Adaptive(task.options.without)
    if task.method_code:
        criterion = criteria.checked(task.method_code.load())
    else:
        criterion = criteria.CRITERIA.get(task.method, criteria.se)  # `lhs` never proposes
    protocol = Paper if task.options.protocol == "paper" else Robust
    shared = {field.name for field in fields(protocol)}
    return protocol(criterion, **task.options.model_dump(include=shared))
