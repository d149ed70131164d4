"""From an answer in the unit cube to a `Result` in the user's inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.evaluation import Evaluation, points_of
from geilm_toolbox.result import tables
from geilm_toolbox.result.details import Details, Evaluated, Listed
from geilm_toolbox.result.predictor import Predictor
from geilm_toolbox.result.result import Result
from geilm_toolbox.space.space import Space

_PIXELS = {1: 400, 2: 90}  # along each axis of a picture of the model, by dimension


def summarise(
    answer: Answer,
    predictor: Predictor | None,
    space: Space,
    told: list[Evaluation],
    sign: float,
    settings: Mapping[str, Any],
    message: str,
) -> Result:
    data, X = answer.data, points_of(told, len(space.names))
    order = answer.listed
    evaluated = X[data.numbers], sign * data.values, answer.usable, data.keeps_limits
    in_bounds = space.in_bounds(X[data.numbers])
    details = Details(
        Space(space.inputs),
        sign,
        data.outputs.objective.names if data.outputs else (),
        {**settings, "constraints": ...} if space.feasible.constraints else dict(settings),
        predictor,
        Evaluated._make(column[in_bounds] for column in evaluated),
        _listed(answer, order, space, sign),
        _surface(answer.model, space, sign) if answer.model else None,
        settings.get("objective", "value"),
        tables.folder_column(space, told),
    )
    u, fun, number = answer.best()
    x = space.points(space.box.from_unit(u[None]))[0] if number is None else X[number]
    return Result(
        tables.minima_table(answer, order, details),
        tables.evaluation_table(space, told),
        message,
        missing=answer.missing,
        _details=details,
        _best=(x, sign * fun),
    )


def _listed(answer: Answer, order: Indices, space: Space, sign: float) -> Listed:
    U, places = answer.minima.x[order], np.arange(len(order))
    X = space.points(space.box.from_unit(U))
    if not (basins := answer.basins):
        no_input = np.zeros(U.shape, dtype=bool)
        return Listed(X, no_input, no_input, places, np.full(len(U), np.nan))
    parents, heights = basins.parents(order)
    merges = np.isfinite(heights)
    saddles = sign * basins.model.to_values(np.where(merges, heights, 0))
    free, free_if_followed = basins.free_in_values[order], basins.free_if_followed[order]
    parents, saddles = np.where(merges, parents, places), np.where(merges, saddles, np.nan)
    return Listed(X, free, free_if_followed, parents, saddles)


def _surface(model: Model, space: Space, sign: float) -> Array | None:
    """The model on a grid of the inputs' ranges, NaN beyond a constraint or a limit."""
    if space.box.dim not in _PIXELS or space.feasible.cube.choices:
        return None
    lines = [axis.line(_PIXELS[space.box.dim]) for axis in space.axes]
    grid = np.stack(np.meshgrid(*lines), axis=-1)
    Z = grid.reshape(-1, space.box.dim)
    U = space.box.to_unit(Z)
    is_feasible = space.meets_constraints(space.between_steps(Z))
    if model.limits:
        is_feasible &= model.limits.hold(U)
    values = np.where(is_feasible, model.predict(U), np.nan)
    return np.asarray(sign * values.reshape(grid.shape[:-1]))
