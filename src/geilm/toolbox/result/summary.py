"""From an answer in the unit cube to a `Result` in the user's inputs."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.adaptive import advice
from geilm.toolbox.adaptive.answer import Answer
from geilm.toolbox.evaluation import Evaluation
from geilm.toolbox.files import names
from geilm.toolbox.result.predictor import Predictor
from geilm.toolbox.result.result import Result
from geilm.toolbox.result.scene import Runs, Scene
from geilm.toolbox.space.observations import Observations, Status
from geilm.toolbox.space.space import Space

_PIXELS = {1: 400, 2: 90}  # along each axis of a picture of the model, by dimension


def evaluation_table(space: Space, told: list[Evaluation]) -> pd.DataFrame:
    X = np.array([row.x for row in told]).reshape(-1, len(space.names))
    rest = pd.DataFrame([row[1:4] for row in told], columns=["value", "reason", "error"])
    outputs = pd.DataFrame([row.outputs or {} for row in told], dtype=float)
    return pd.concat([_inputs(space, X), rest, outputs], axis="columns")


def _inputs(space: Space, X: Array) -> pd.DataFrame:
    table = pd.DataFrame(
        space.labelled(X), columns=space.names, dtype=object if space.choices else float
    )
    return table.astype(
        {name: float for j, name in enumerate(space.names) if j not in space.choices}
    )


def summarise(
    answer: Answer,
    predictor: Predictor | None,
    space: Space,
    told: list[Evaluation],
    settings: Mapping[str, Any],
) -> Result:
    sign, evaluations = -1.0 if settings.get("maximize") else 1.0, evaluation_table(space, told)
    X = np.array([row.x for row in told]).reshape(-1, len(space.names))
    data, shown = answer.data, space.in_bounds(X[answer.data.numbers])
    runs = X[data.numbers], sign * data.values, answer.usable, data.keeps_limits
    scene = Scene(
        Space(space.inputs),
        data.outputs.objective.names if data.outputs else (),
        {**settings, **({"constraints": ...} if space.feasible.constraints else {})},
        predictor,
        Runs._make(column[shown] for column in runs),
        space.points(space.box.from_unit(answer.minima.x))[answer.listed],
        *_joins(answer, sign),
        _surface(answer, space, sign),
        settings.get("objective", "value"),
    )
    message = [
        *_overview(answer, evaluations, sign),
        *outsiders(space, X),
        *_exhaustion(data),
        *advice.sentences(answer, advice.Wording(space.box.names, space.axes, sign)),
    ]
    u, fun, row = answer.best()
    x = space.points(space.box.from_unit(u[None]))[0] if row is None else X[row]
    table = _minima_table(answer, scene)
    return Result(
        table,
        evaluations,
        " ".join(message),
        missing=answer.missing,
        _scene=scene,
        _best=(x, sign * fun),
    )


def _minima_table(answer: Answer, scene: Scene) -> pd.DataFrame:
    space, sign = scene.space, scene.sign
    minima = answer.minima.from_unit(space.box)
    low, high = np.sort([sign * minima.y_low, sign * minima.y_high], axis=0)
    X = space.points(minima.x)
    middle = sign * minima.y, low, high, minima.probability, answer.on_boundary, answer.distance
    columns: dict[str, Any] = dict(zip(names.OF_MINIMA, middle, strict=True))
    for j, sd in enumerate(space.errors(X, minima.x_sd).T):
        columns |= {} if j in space.choices else {f"{space.names[j]}_sd": sd}
    late = {"confirmed": answer.confirmed, "observed": sign * answer.observed}
    late |= _basins(answer, space.box.names)
    outputs = _outputs(answer, scene, X)
    if answer.data.outputs and (objective := answer.data.outputs.objective).rule in ("max", "min"):
        late["critical"] = np.array(objective.names)[
            objective.critical(np.transpose([*outputs.values()]))
        ]
    columns |= {scene.column(name): column for name, column in late.items()} | outputs
    table = pd.concat([_inputs(space, X), pd.DataFrame(columns)], axis="columns")
    return table[answer.listed].reset_index(drop=True)


def _outputs(answer: Answer, scene: Scene, X: Array) -> dict[str, Array]:
    """Without a model, the row is an evaluation."""
    if scene.predictor or not (data := answer.data).outputs:
        return scene.predictor.outputs(X) if scene.predictor else {}
    runs = (data.numbers == answer.best().number) & (len(X) > 0)
    return dict(zip(scene.outputs, data.outputs.table[np.flatnonzero(runs)].T, strict=True))


def _joins(answer: Answer, sign: float) -> tuple[Indices, Array]:
    """`Basins.parents` among the listed rows, in the user's units. NaN where there is none."""
    listed = np.flatnonzero(answer.listed)
    if not (answer.basins and answer.model):
        return listed, np.full(len(listed), np.nan)
    into, heights = (column[listed] for column in answer.basins.parents())
    does_join = np.isin(into, listed) & np.isfinite(heights)
    passes = sign * answer.model.to_values(np.where(does_join, heights, 0))
    return listed.searchsorted(np.where(does_join, into, listed)), np.where(
        does_join, passes, np.nan
    )


def _basins(answer: Answer, inputs: Sequence[str]) -> dict[str, Any]:
    if not (basins := answer.basins):
        count = len(answer.minima)
        return {
            "depth": np.full(count, np.inf),
            "share": np.full(count, np.nan),
            "free": [""] * count,
        }
    restore, is_lowest = basins.model.to_values, np.isinf(basins.depth)
    climb = restore(basins.heights + np.where(is_lowest, 0, basins.depth)) - answer.minima.y
    return {
        "depth": np.where(is_lowest, np.inf, climb),
        "share": basins.shares(),
        "free": [", ".join(itertools.compress(inputs, free)) for free in basins.free_in_values()],
    }


def _overview(answer: Answer, evaluations: pd.DataFrame, sign: float) -> list[str]:
    data, count = answer.data, answer.listed.sum()
    noun = ("minim" if sign > 0 else "maxim") + ("um" if count == 1 else "a")
    if np.isfinite(data.threshold):
        noun += f" {'below' if sign > 0 else 'above'} {sign * data.threshold:g}"
    parts = [f"{count or 'No'} {noun} from {len(evaluations)} evaluations."]
    if broken := int((answer.usable & ~data.keeps_limits).sum()):
        is_all = broken == int(answer.usable.sum())
        hint = "; widen the limits or the box, or go on" * (is_all and not count)
        parts.append(f"{'All ' * is_all}{broken} broke a limit{hint}.")
    failed: Mask = ~np.isfinite(evaluations["value"].to_numpy(dtype=float))
    if failed.any():
        errors = [error for error in evaluations["error"] if error]
        parts.append(f"{failed.sum()} failed ({errors[0] if errors else 'NaN or inf'}).")
    if penalties := (data.status == Status.PENALTY).sum():
        parts.append(f"{penalties} lay so far from the rest that they were taken for penalties.")
    if len(data.y) < 3:
        parts.append("A model needs usable values at 3 different points.")
    elif not data.is_informative:
        parts.append(f"The objective is constant ({sign * data.y[0]:g}) at every point tried.")
    elif not data.cube.on_face(data.U[data.plateau]).any(axis=1).all():  # not just a level face
        level = sign * data.y[data.plateau].min()
        parts.append(f"{data.plateau.sum()} lie on a flat plateau, at {level:g}.")
    return parts


def outsiders(space: Space, X: Array) -> list[str]:
    """A word on the evaluations that can be no answer, if there are any."""
    outside = ~space.in_bounds(X)
    outside[~outside] = ~space.meets_constraints(X[~outside])
    words = []
    if outside.any():
        limits = "bounds or constraints" if space.feasible.constraints else "bounds"
        near = len(space.modelled(X[outside])[1])
        words.append(
            f"{outside.sum()} of the evaluations lie outside the {limits}, and can be no answer; "
            f"{near} of those are near enough to inform the model."
        )
    if between := (~space.on_steps(X[~outside])).sum():
        words.append(
            f"{between} of the evaluations lie between the steps; they inform the model, "
            "but can be no answer."
        )
    return words


def _exhaustion(data: Observations) -> Iterator[str]:
    if data.is_exhausted and not data.noisy:
        yield "Every allowed point has been evaluated."
        if data.noisy is None:
            yield "None is repeated, as if the values were exact; if f is noisy, pass noisy=True."


def _surface(answer: Answer, space: Space, sign: float) -> Array | None:
    """The model on a grid of the free inputs' ranges, NaN beyond a constraint or a limit."""
    if not answer.model or space.box.dim not in _PIXELS or space.feasible.cube.choices:
        return None
    lines = [axis.line(_PIXELS[space.box.dim]) for axis in space.axes]
    grid = np.stack(np.meshgrid(*lines), axis=-1)
    Z = grid.reshape(-1, space.box.dim)
    is_feasible = space.meets_constraints(space.between_steps(Z))
    if limits := answer.model.limits:
        is_feasible &= limits.hold(space.box.to_unit(Z))
    values = np.where(is_feasible, answer.model.predict(space.box.to_unit(Z)), np.nan)
    return np.asarray(sign * values.reshape(grid.shape[:-1]))
