"""Where the objective is the least of some outputs, each of its minima is a minimum of one of them.

That output is the *critical* one there, and its *lead* is how far it lies below all the others.
An output that ignores some inputs has a level floor, and may be critical on only a part of that.
"""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.gp.composite import Composite
from geilm.toolbox.space.observations import Observations
from geilm.toolbox.tuning import LEVEL_TOLERANCE, SAME_END_DISTANCE

STARTS_PER_CATEGORY = 12


def own_minima(
    envelope: Composite, data: Observations, rng: np.random.Generator
) -> tuple[Array, Indices]:
    """The minima of each output by itself, and that output's number."""
    by_output = []
    for k in range(len(envelope.outputs)):
        starts = data.random_points(STARTS_PER_CATEGORY * data.cube.combinations, rng)
        by_output.append(
            data.cube.merge(*_descend(envelope, data, k, starts), SAME_END_DISTANCE)[0]
        )
    outputs = np.repeat(np.arange(len(by_output)), [len(U) for U in by_output])
    return _along_floors(envelope, data, np.vstack(by_output), outputs, rng), outputs


def _along_floors(
    envelope: Composite,
    data: Observations,
    U: Array,
    outputs: Indices,
    rng: np.random.Generator,
    tries: int = 48,
) -> Array:
    """Each minimum that does not lead, moved along its floor to where it leads most.

    A try sets some of its coordinates to an end of their range.
    """
    owner = np.repeat(np.flatnonzero(leads(envelope, U, outputs) < 0), tries)
    moved = U[owner]
    is_changed = rng.random(moved.shape) < rng.random((len(moved), 1))
    is_changed &= data.cube.is_line(data.dim)
    moved = np.where(is_changed, rng.integers(2, size=moved.shape), moved)
    rise = envelope.output_height(moved, outputs[owner]) - envelope.output_height(U, outputs)[owner]
    on_floor = rise < LEVEL_TOLERANCE
    on_floor[on_floor] = data.feasible.contains(moved[on_floor])
    places = np.vstack([U, moved[on_floor]])
    owner = np.append(np.arange(len(U)), owner[on_floor])
    return places[descents.lowest_of_each(owner, -leads(envelope, places, outputs[owner]))]


def leads(envelope: Composite, U: Array, outputs: Indices) -> Array:
    """The lead of one output at each point."""
    heights, points = envelope.output_heights(U), np.arange(len(U))
    own = heights[outputs, points]
    heights[outputs, points] = np.inf
    return np.asarray(heights.min(axis=0) - own)


def is_on_a_floor(envelope: Composite, data: Observations, U: Array, outputs: Indices) -> Mask:
    """Whether a descent from each point would hardly lower its output."""
    ends = U.copy()
    for k in set(outputs.tolist()):
        ends[outputs == k] = _descend(envelope, data, k, U[outputs == k])[0]
    fall = envelope.output_height(U, outputs) - envelope.output_height(ends, outputs)
    return fall < LEVEL_TOLERANCE


def _descend(envelope: Composite, data: Observations, k: int, starts: Array) -> tuple[Array, Array]:
    mean = data.feasible.penalized(envelope.signed_mean(k))
    return data.cube.minimize(mean, starts, descents.ROUGH)
