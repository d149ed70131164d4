"""One search, scored at each of its checkpoints."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from geilm import problems
from geilm.adaptive.method import Adaptive
from geilm.core import scores
from geilm.core.box import Array
from geilm.core.method import Method
from geilm.core.minima import Minima
from geilm.paper import criteria
from geilm.paper.method import Paper, Setup
from geilm.paper.robust import Robust
from geilm.problems.problem import Periodic, Problem, scored_part, values
from geilm.search.loop import Loop
from geilm.space.inputs import plain_box
from geilm.space.observations import Observations
from geilm.study.options import Options
from geilm.study.peers import PEERS, own
from geilm.study.peers.peer import Job, Peer
from geilm.study.scoring import scored
from geilm.study.steered import steer
from geilm.study.usercode import UserCode

Row = dict[str, Any]
KEY = ["function", "method", "variant", "n_init", "n_seq", "repetition", "settings"]

# A protocol, `adaptive` or a peer gets a new number here whenever its results change, which
# makes its stored runs stale. Those not listed are in their first version.
VERSIONS = {"paper": 2, "adaptive": 6}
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

    def peer(self) -> Peer | None:
        if self.is_optimiser and self.method_code:
            return own.as_peer(self.method_code.load(), self.method)
        return PEERS.get(self.method)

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
    if version := VERSIONS.get(_family(options, method)):
        changed["version"] = version
    if periodic and _family(options, method) in _PERIODIC_KRIGING:
        changed["periodic"] = 2
    return _digest([changed, *(piece.digest() for piece in code if piece)])[:12]


def _family(options: Options, method: str) -> str:
    return method if method in ("adaptive", *PEERS) else options.protocol


def run(task: Task, truth: Array) -> list[Row]:
    """The task's rows. The search gets the box and values; `truth` goes only to the scores."""
    return run_together([task], truth)[0]


def run_together(tasks: Sequence[Task], truth: Array) -> list[list[Row]]:
    """The rows of tasks with the same `search`, which is made once. They share its time evenly."""
    first = tasks[0]
    problem, options = first.problem(), first.options
    box, tried, seen = plain_box(scored_part(problem).bounds), list[Array](), list[float]()

    def f(X: Array) -> Array:
        y = options.y_scale * values(problem, X)
        tried.extend(X[:, : box.dim])
        seen.extend(y[np.isfinite(y)])
        return y

    def scores_of(task: Task, n_seq: int, found: Minima) -> Row:
        row = dict(zip(KEY, task.key(n_seq), strict=True))
        row |= {"n_total": task.n_init + n_seq, "n_true": len(truth), "best_y": float(min(seen))}
        row |= scored(replace(found, x=found.x[:, : box.dim]), truth, box, options)
        if n_seq and not task.peer():
            row["visits"] = scores.visits(np.array(tried[-n_seq:]), truth, box.width).tolist()
        return row

    by_checkpoint, clock = [], time.thread_time()
    for n_seq, answers in zip(first.checkpoints, _checkpoints(tasks, f, problem), strict=True):
        if not seen:
            raise ValueError(f"every evaluation of problem {first.function} failed")
        rows = [scores_of(task, n_seq, found) for task, found in zip(tasks, answers, strict=True)]
        before, clock = clock, time.thread_time()
        seconds = round((clock - before) / len(tasks), 4)
        by_checkpoint.append([row | {"cpu_seconds": seconds} for row in rows])
    return [list(rows) for rows in zip(*by_checkpoint, strict=True)]


def _checkpoints(
    tasks: Sequence[Task], f: Callable[[Array], Array], problem: Problem
) -> Iterator[list[Minima]]:
    """At each checkpoint of the first task's search, the minima that each task identifies."""
    task = tasks[0]
    # mlrMBO knows no periods, so the paper's protocol gets a plain box.
    periodic = isinstance(problem, Periodic) and _family(task.options, task.method) != "paper"
    job = Job(f, plain_box(problem.bounds), task.seed, periodic)
    if peer := task.peer():
        budgets = [task.n_init + n_seq for n_seq in task.checkpoints]
        yield from ([found] * len(tasks) for found in peer(job, budgets))
        return
    (method, *others), space = map(_method, tasks), job.space()
    design = task.n_init or method.design.size(job.box.dim)
    loop = Loop(space, method, task.seed, n_init=design)
    done = 0
    for n_seq in task.checkpoints:
        while done < task.n_init + n_seq:
            X = loop.ask(max(1, min(design, task.n_init + n_seq) - done))
            loop.tell(X, f(X))
            done += len(X)
        answers = [loop.minima(), *map(loop.minima, others)]
        yield [replace(one, x=space.points(one.x)) if periodic else one for one in answers]


def _method(task: Task) -> Method[Observations]:
    if task.method == "adaptive":
        return Adaptive(without=task.options.without)
    if task.method_code:
        criterion = criteria.checked(task.method_code.load())
    else:
        criterion = criteria.CRITERIA.get(task.method, criteria.se)  # `lhs` never proposes
    if task.options.protocol == "adaptive":
        steps = steer(criterion, task.options.lam, task.options.p)
        return Adaptive(without=task.options.without, steer=steps)
    protocol = Paper if task.options.protocol == "paper" else Robust
    shared = task.options.model_dump(include={field.name for field in fields(protocol)})
    setup = Setup(**task.options.model_dump(include=set(Setup._fields)))
    return protocol(criterion, setup=setup, **shared)
