"""Where the objective is the least of some outputs, each of its minima is a minimum of one of them.

That output is the *critical* one there, and its *lead* is how far it lies below all the others.
An output that ignores some inputs has a level floor, and may be critical on only a part of that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive import free_inputs
from geilm_toolbox.adaptive.emulation import last_stage
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp.memory import fingerprint
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.tuning import LEVEL_TOLERANCE, SAME_END_DISTANCE


class OwnMinima(NamedTuple):
    """Of single outputs, whether or not they are critical there."""

    U: Array
    outputs: Indices
    free: Mask  # (m, p)
    values: Array  # (m, k), the `signed_values` of all outputs and constants there

    @property
    def own_values(self) -> Array:
        return self.values[np.arange(len(self.U)), self.outputs]

    @property
    def leads(self) -> Array:
        return leads(self.values, self.outputs)


def own_minima(model: Model, thorough: bool = False) -> OwnMinima:
    """Those of all outputs. They are remembered for each category, until its model changes."""
    data = model.data
    # The spread of the last stage, as that of all the values changes at every step.
    level = LEVEL_TOLERANCE * data.y[: last_stage(data)].std()
    categories = range(data.cube.combinations)
    if any(isinstance(process, GaussianProcess) for process in model.outputs.processes):
        # An evaluation changes an own kernel's values in every category.
        return _in_categories(model, categories, level, thorough)
    by_category = []
    for category in categories:
        of_limits = model.limits.fingerprint(category) if model.limits else b""
        of_outputs = model.outputs.fingerprint(category)
        key = fingerprint(of_outputs, of_limits, model.reduction.constants, level, thorough)
        by_category.append(
            model.memory.get(key, _in_categories, model, [category], level, thorough)
        )
    return OwnMinima._make(map(np.concatenate, zip(*by_category, strict=True)))


def _starts(
    model: Model, evaluated: Array, category: int, rng: np.random.Generator, thorough: bool
) -> tuple[Array, Indices]:
    """For each output its lowest dips among the evaluated and some random points; and its number.

    A dip is no higher than its p + 1 nearest neighbours. Many of the random points lie on faces.
    """
    data = model.data
    count, most = (768, 24) if thorough else (256, 8)
    probes = data.cube.clip(1.2 * rng.random((count, data.dim)) - 0.1)
    probes = data.cube.into_category(data.feasible.made_feasible(probes, rng), category)
    U = np.unique(np.vstack([probes, np.clip(evaluated, 0, 1)]), axis=0)
    values = model.signed_values(U)[: len(model.outputs)]
    values[:, ~data.feasible.contains(U)] += np.ptp(values, axis=1, keepdims=True)
    nearest = data.cube.tree(U).query(U, k=min(data.dim + 2, len(U)))[1].reshape(len(U), -1)
    values[values > values[:, nearest].min(axis=2)] = np.inf
    lowest = np.argsort(values, axis=1, kind="stable")[:, :most]
    outputs, ranks = np.nonzero(np.take_along_axis(values, lowest, axis=1) < np.inf)
    return U[lowest[outputs, ranks]], outputs


def _in_categories(
    model: Model, categories: Sequence[int], level: float, thorough: bool
) -> OwnMinima:
    data = model.data
    category = data.cube.category(data.U)
    rng = data.rng(f"starts in {categories[0]}", int(np.isin(category, categories).sum()))
    each = [_starts(model, data.U[category == k], k, rng, thorough) for k in categories]
    starts, outputs = map(np.concatenate, zip(*each, strict=True))
    U, heights = descend(model, starts, outputs)

    distance = min(SAME_END_DISTANCE, data.resolution / 2)
    distinct = data.cube.merge(np.c_[U, outputs], heights, distance)[0]
    U, outputs = distinct[:, :-1], distinct[:, -1].astype(np.intp)
    U = _along_floors(model, U, outputs, level, rng)
    return OwnMinima(
        U, outputs, free_inputs.of_outputs(model, U, outputs), model.signed_values(U).T
    )


def _along_floors(
    model: Model,
    U: Array,
    outputs: Indices,
    level: float,
    rng: np.random.Generator,
    tries: int = 48,
) -> Array:
    """Each minimum that does not lead, moved along its floor to where it leads most.

    A try sets some of its coordinates to an end of their range. It may rise by the `level`.
    """
    data, values = model.data, model.signed_values(U).T
    own = values[np.arange(len(U)), outputs]
    owner = np.repeat(np.flatnonzero((leads(values, outputs) < 0) & (own < data.threshold)), tries)
    moved = U[owner]
    is_changed = rng.random(moved.shape) < rng.random((len(moved), 1))
    is_changed &= data.cube.is_line(data.dim)
    moved = np.where(is_changed, rng.integers(2, size=moved.shape), moved)
    at_moved = model.signed_values(moved).T
    on_floor = at_moved[np.arange(len(moved)), outputs[owner]] < own[owner] + level
    on_floor[on_floor] = data.feasible.contains(moved[on_floor])
    owner = np.append(np.arange(len(U)), owner[on_floor])
    lead = leads(np.vstack([values, at_moved[on_floor]]), outputs[owner])
    return np.vstack([U, moved[on_floor]])[descents.lowest_of_each(owner, -lead)]


def leads(values: Array, outputs: Indices) -> Array:
    """The lead of one output at each point, from the values (m, k) of all."""
    is_own = np.arange(values.shape[1]) == outputs[:, None]
    return np.asarray(np.where(is_own, np.inf, values).min(axis=1) - values[is_own])


def is_on_a_floor(model: Model, U: Array, outputs: Indices) -> Mask:
    """Whether a descent from each point would hardly lower its output."""
    before, after = (
        model.warp.forward(model.signed_values(X)[outputs, np.arange(len(U))])
        for X in (U, descend(model, U, outputs)[0])
    )
    return before - after < LEVEL_TOLERANCE


def descend(model: Model, starts: Array, outputs: Indices) -> tuple[Array, Array]:
    """Each start on its own output, all at once. The ends, and their outputs' heights there.

    The output's number goes along as one more coordinate, which has no slope.
    """
    emulator, sign, count = model.outputs, model.reduction.sign, len(model.outputs)

    def own_height(V: Array) -> tuple[Array, Array]:
        def signed(U: Array) -> tuple[Array, Array]:
            heights, gradient = emulator.heights(U, (V[:, -1] * count).astype(np.intp))
            return sign * heights, sign * gradient

        heights, gradient = model.data.feasible.penalized(signed)(V[:, :-1])
        return heights, np.column_stack([gradient, np.zeros(len(V))])

    V, heights = model.data.cube.minimize(
        own_height, np.c_[starts, (outputs + 0.5) / count], descents.ROUGH
    )
    return V[:, :-1], heights
