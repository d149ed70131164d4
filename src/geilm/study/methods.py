"""From a method's name and a study's options to the search that runs.

The paper's methods under the original protocol need nothing of the toolbox. It is loaded for
`adaptive`, for the rivals and for our two other protocols.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

from geilm.core.box import default_design_size
from geilm.core.defaults import RIVALS
from geilm.core.job import Job
from geilm.core.minima import Minima
from geilm.paper import criteria, loop
from geilm.paper.method import Method, Setup, Surrogate
from geilm.study import own_optimiser
from geilm.study.options import Options
from geilm.study.task import Task, family


def minima_by_budget(tasks: Sequence[Task], job: Job) -> Iterator[list[Minima]]:
    """At each checkpoint of the tasks' shared search, the minima that each task identifies."""
    first = tasks[0]
    budgets = [first.n_init + n_seq for n_seq in first.checkpoints]
    if first.is_optimiser and first.method_code:
        found = own_optimiser.run(first.method_code.load(), first.method, job, budgets)
    elif family(first.options, first.method) == "paper":
        return _original_protocol(tasks, job, budgets)
    else:
        found = _in_the_toolbox(first, job, budgets)
    return ([minima] * len(tasks) for minima in found)


def _original_protocol(
    tasks: Sequence[Task], job: Job, budgets: Sequence[int]
) -> Iterator[list[Minima]]:
    method, *others = (Method(**_settings(task)) for task in tasks)
    n_init = tasks[0].n_init or default_design_size(job.box.dim)
    for surrogate in loop.search(job, method, n_init, budgets):
        surrogates = [surrogate, *(Surrogate(other, surrogate.data) for other in others)]
        yield [one.minima() for one in surrogates]


def _in_the_toolbox(task: Task, job: Job, budgets: Sequence[int]) -> Iterator[Minima]:
    from geilm.toolbox import studies

    if task.method in RIVALS:
        return studies.RIVALS[task.method](job, budgets)
    protocol = None if task.method == "adaptive" else task.options.protocol
    method = studies.method(protocol, _settings(task), task.options.without)
    return studies.search(job, method, task.n_init, budgets)


def _settings(task: Task) -> dict[str, Any]:
    """The fields of the paper's `Method`."""
    options: Options = task.options
    if task.method_code:
        criterion = criteria.checked(task.method_code.load())
    else:
        criterion = criteria.CRITERIA.get(task.method, criteria.se)  # `lhs` never proposes
    setup = Setup(**options.model_dump(include=set(Setup._fields)))
    shared = options.model_dump(include={field.name for field in fields(Method)})
    return shared | {"criterion": criterion, "setup": setup}
