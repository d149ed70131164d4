"""From an answer in the unit cube to a `Result` in the user's inputs."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geilm.adaptive import advice
from geilm.adaptive.answer import Answer
from geilm.core.box import Array, Mask
from geilm.files.log import Evaluation
from geilm.files.text import encodable
from geilm.search.result import Result, Scene, unlike
from geilm.space.observations import Observations, Status
from geilm.space.space import Space

_COLUMNS = "value value_low value_high probability on_boundary nearest_evaluation".split()
_PIXELS = {1: 400, 2: 90}  # along each axis of a picture of the model, by dimension


def check_names(names: Sequence[str]) -> None:
    taken = {*_COLUMNS, "reason", "error", "format", *(f"{name}_sd" for name in names)}
    if clash := taken.intersection(names):
        raise ValueError(f"an input cannot be called {clash.pop()!r}: results have such a column")
    for name in names:
        if encodable(name) != name:
            raise ValueError(f"the name {name!a} has a byte that is no character")


def evaluation_table(names: Sequence[str], told: list[Evaluation]) -> pd.DataFrame:
    rows = [[*row.x, *row[1:]] for row in told]
    return pd.DataFrame(rows, columns=[*names, "value", "reason", "error"])


def summarise(
    answer: Answer, space: Space, told: list[Evaluation], sign: float, names: Sequence[str]
) -> Result:
    wording = advice.Wording(list(itertools.compress(names, space.free)), space.axes, sign)
    evaluations, table = evaluation_table(space.names, told), _minima_table(answer, space, wording)
    X, rows = evaluations[list(space.names)].to_numpy(dtype=float), answer.data.rows
    message = [
        *_overview(answer.data, evaluations, len(table), sign),
        *outsiders(space, X),
        *_exhaustion(answer.data),
        *advice.sentences(answer, wording),
    ]
    u, fun, row = answer.best()
    x = space.points(space.box.from_unit(u[None]))[0] if row is None else X[row]
    shown = np.isin(np.arange(len(X)), rows) & space.in_bounds(X)
    usable = np.isin(np.arange(len(X)), rows[answer.usable])
    axes = dict(zip(space.box.names, space.axes, strict=True))
    scene = Scene(space.names, axes, shown & usable, shown & ~usable, _surface(answer, space, sign))
    return Result(
        table,
        evaluations,
        " ".join(message),
        missing=answer.missing,
        _scene=scene,
        _best=(x, sign * fun),
    )


def _minima_table(answer: Answer, space: Space, say: advice.Wording) -> pd.DataFrame:
    minima, sign = answer.minima.from_unit(space.box), say.sign
    low, high = np.sort([sign * minima.y_low, sign * minima.y_high], axis=0)
    X, on_boundary = space.points(minima.x), space.on_boundary(minima.x)
    middle = sign * minima.y, low, high, minima.probability, on_boundary, answer.distance
    errors = space.errors(X, minima.x_sd)
    columns: dict[str, Any] = dict(zip(space.names, X.T, strict=True))
    columns |= dict(zip(_COLUMNS, middle, strict=True))
    columns |= {f"{name}_sd": sd for name, sd in zip(space.names, errors.T, strict=True)}
    columns[unlike("confirmed", space.names)] = answer.confirmed
    columns[unlike("observed", space.names)] = sign * answer.observed
    columns |= {
        unlike(name, space.names): column for name, column in _basins(answer, say.names).items()
    }
    return pd.DataFrame(columns)


def _basins(answer: Answer, names: Sequence[str]) -> dict[str, Any]:
    if not (basins := answer.basins):
        count = len(answer.minima)
        return {
            "depth": np.full(count, np.inf),
            "share": np.full(count, np.nan),
            "free": [""] * count,
        }
    restore, is_lowest = basins.ground.model.warp.restore, np.isinf(basins.depth)
    climb = restore(basins.heights + np.where(is_lowest, 0, basins.depth)) - answer.minima.y
    return {
        "depth": np.where(is_lowest, np.inf, climb),
        "share": basins.shares(),
        "free": [", ".join(itertools.compress(names, free)) for free in basins.free],
    }


def _overview(data: Observations, evaluations: pd.DataFrame, count: int, sign: float) -> list[str]:
    noun = ("minim" if sign > 0 else "maxim") + ("um" if count == 1 else "a")
    parts = [f"{count or 'No'} {noun} from {len(evaluations)} evaluations."]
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
    """The model on a grid of the free inputs' ranges, NaN where a constraint is broken."""
    if not answer.basins or space.box.dim not in _PIXELS:
        return None
    lines = [axis.line(_PIXELS[space.box.dim]) for axis in space.axes]
    grid = np.stack(np.meshgrid(*lines), axis=-1)
    Z = grid.reshape(-1, space.box.dim)
    is_feasible = space.meets_constraints(space.between_steps(Z))
    values = np.where(is_feasible, answer.basins.ground.model.predict(space.box.to_unit(Z)), np.nan)
    return np.asarray(sign * values.reshape(grid.shape[:-1]))
