"""Earlier evaluations, from a pair of arrays, a table, a log or a spreadsheet."""

import contextlib
import os
from pathlib import Path
from typing import Any

import pandas as pd

from geilm_toolbox.evaluation import Evaluation
from geilm_toolbox.files import given, log, sheet
from geilm_toolbox.files.header import NoSuchColumn
from geilm_toolbox.space.outputs import ObjectiveSpec
from geilm_toolbox.space.space import Space


def read(evaluations: Any, space: Space, spec: ObjectiveSpec) -> list[Evaluation]:
    if evaluations is None:
        return []
    if not isinstance(evaluations, str | os.PathLike):
        return given.earlier(evaluations, space, spec)
    path = Path(evaluations)
    if (logged := log.read(path, space)) is not None:
        return [log.as_last_judged(path, one)._replace(reason="earlier") for one in logged]
    return of_sheet(path, _sheet(path, space, spec), spec.needs_names)


def of_sheet(path: Path, runs: sheet.Sheet, has_outputs: bool) -> list[Evaluation]:
    y = pd.DataFrame(runs.Y, columns=runs.results) if has_outputs else runs.y
    evaluations = given.evaluated(runs.X, y, "earlier", has_outputs)
    for k, folder in enumerate(runs.folders):
        evaluations[k] = log.as_last_judged(path, evaluations[k]._replace(folder=folder))
    return evaluations


def _sheet(path: Path, space: Space, spec: ObjectiveSpec) -> sheet.Sheet:
    """Without an objective, the result's column is `value`, or else `y`."""
    if not spec.needs_names:
        with contextlib.suppress(NoSuchColumn):
            return sheet.read(path, space.names, spec, choices=space.choices)
        spec = ObjectiveSpec("y")
    return sheet.read(path, space.names, spec, choices=space.choices)
