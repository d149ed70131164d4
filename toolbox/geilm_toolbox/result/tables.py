"""A result's two tables, in the user's units."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geilm.core.box import Array, Indices
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.evaluation import Evaluation, points_of
from geilm_toolbox.files import names
from geilm_toolbox.result.details import Details
from geilm_toolbox.space.space import Space


def folder_column(space: Space, told: Sequence[Evaluation]) -> str:
    """Its heading; nothing unless the evaluations are a program's."""
    if not any(evaluation.folder for evaluation in told):
        return ""
    outputs = (name for evaluation in told for name in evaluation.outputs or ())
    return names.unlike("folder", {*space.names, *outputs})


def evaluation_table(space: Space, told: Sequence[Evaluation]) -> pd.DataFrame:
    inputs = _inputs(space, points_of(told, len(space.names)))
    for i, evaluation in enumerate(told):
        for j, label in evaluation.other_labels.items():
            inputs.iloc[i, j] = label
    own = [(evaluation.value, evaluation.reason, evaluation.error) for evaluation in told]
    outputs = pd.DataFrame([evaluation.outputs or {} for evaluation in told], dtype=float)
    parts = [inputs, pd.DataFrame(own, columns=["value", "reason", "error"]), outputs]
    table = pd.concat(parts, axis="columns")
    if heading := folder_column(space, told):
        table[heading] = [evaluation.folder for evaluation in told]
    return table


def _inputs(space: Space, X: Array) -> pd.DataFrame:
    dtype = object if space.choices else float
    table = pd.DataFrame(space.labelled(X), columns=space.names, dtype=dtype)
    numeric = [name for j, name in enumerate(space.names) if j not in space.choices]
    return table.astype(dict.fromkeys(numeric, float))


def minima_table(answer: Answer, order: Indices, details: Details) -> pd.DataFrame:
    """Of the answer's minima with these numbers."""
    space, sign, X = details.space, details.sign, details.listed.X
    minima = answer.minima.select(order).from_unit(space.box)
    value = sign * minima.y
    low, high = np.sort([sign * minima.y_low, sign * minima.y_high], axis=0)
    fixed = value, low, high, minima.probability, answer.on_boundary[order], answer.distance[order]
    columns: dict[str, Any] = dict(zip(names.OF_MINIMA, fixed, strict=True))
    for j, sd in enumerate(space.errors(X, minima.x_sd).T):
        if j not in space.choices:
            columns[f"{space.names[j]}_sd"] = sd

    depth, share = _depth_and_share(answer)
    further = {
        "confirmed": answer.confirmed[order],
        "observed": sign * answer.observed[order],
        "depth": depth[order],
        "share": share[order],
        "free": [
            ", ".join(itertools.compress(space.box.names, free))
            for free in details.listed.free | details.listed.free_if_followed
        ],
    }
    outputs, critical = _outputs(answer, order, details, value)
    if critical is not None:
        further["critical"] = np.array(details.outputs)[critical]
    columns |= {details.column(name): column for name, column in further.items()}
    columns |= zip(details.output_columns, map(outputs.get, details.outputs), strict=True)
    runs = pd.Series(answer.observed_in[order], dtype="Int64")
    columns[details.column("run")] = runs.where(runs >= 0)
    return pd.concat([_inputs(space, X), pd.DataFrame(columns)], axis="columns")


def _depth_and_share(answer: Answer) -> tuple[Array, Array]:
    if not (basins := answer.basins):
        return np.full(len(answer.minima), np.inf), np.full(len(answer.minima), np.nan)
    is_lowest = np.isinf(basins.depth)
    at_saddle = basins.model.to_values(basins.heights + np.where(is_lowest, 0, basins.depth))
    return np.where(
        is_lowest, np.inf, at_saddle - basins.model.to_values(basins.heights)
    ), basins.shares()


def _outputs(
    answer: Answer, order: Indices, details: Details, value: Array
) -> tuple[dict[str, Array], Indices | None]:
    """At each minimum; and under `max` or `min`, the number of the critical one."""
    data = answer.data
    if not data.outputs:
        return {}, None
    if details.predictor:
        return details.predictor.outputs(details.listed.X, value)
    # Without a model, a minimum is an evaluation.
    table = data.outputs.table[data.numbers.searchsorted(answer.observed_in[order])]
    objective = data.outputs.objective
    critical = objective.critical(table) if objective.rule in ("max", "min") else None
    return dict(zip(details.outputs, table.T, strict=True)), critical
