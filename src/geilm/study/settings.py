"""Read a settings file, refuse what is wrong with it, and list its tasks."""

import difflib
import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from geilm import problems
from geilm.study.options import Plan
from geilm.study.task import Task, fingerprint


@dataclass(frozen=True)
class Study:
    name: str
    settings: dict[str, Any]
    tasks: tuple[Task, ...]


def load(study: str | Path) -> Study:
    raw = yaml.safe_load(Path(study).read_text())
    plan = Plan(**raw)
    options = plan.options()
    settings = fingerprint(options)
    tasks = []
    for function in problems.SUITES["paper"]:
        for method in plan.methods:
            lhs = method == "lhs"
            for n, k in itertools.product(
                plan.n_lhs if lhs else plan.n_init, range(plan.repetitions)
            ):
                tasks.append(
                    Task(function, method, "", n, (0,) if lhs else plan.n_seq, k, options, settings)
                )
    return Study(Path(study).stem, plan.model_dump(mode="json"), tuple(tasks))
