"""Which inputs hardly matter at a point. Those are called free."""

from collections.abc import Callable

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.cube import Cube
from geilm_toolbox.tuning import FREE_INPUT_EFFECT


def effects(f: Callable[[Array], Array], U: Array, cube: Cube, samples: int = 7) -> Array:
    """From each point, the range (m, p) of f as each input alone goes from end to end."""
    at_points, ranges = f(U), np.zeros(U.shape)
    for j in np.flatnonzero(~cube.is_choice(U.shape[1])):
        moved = np.repeat(U, samples, axis=0)
        moved[:, j] = np.tile(np.linspace(0, 1, samples), len(U))
        ranges[:, j] = np.ptp(np.c_[at_points, f(moved).reshape(len(U), samples)], axis=1)
    return ranges


def at(model: Model, U: Array, warped: bool = True) -> Mask:
    """Shape (m, p). Under an envelope only the critical output counts.

    A `Choice` is never free, nor is an input that a constraint or a limit holds in place.
    """
    effect = effects(model.height if warped else model.predict, U, model.data.cube)
    if model.is_envelope:
        critical = model.critical(U)
        varies = critical < len(model.outputs)  # the others are constants
        effect[varies] = _effects_on_outputs(model, U[varies], critical[varies])
    return _is_slight(model, U, effect)


def of_outputs(model: Model, U: Array, outputs: Indices) -> Mask:
    """The same for one output of an envelope at each point, be it critical or not."""
    return _is_slight(model, U, _effects_on_outputs(model, U, outputs))


def _effects_on_outputs(model: Model, U: Array, outputs: Indices) -> Array:
    def own_values(X: Array) -> Array:
        """X has as many points for each of U, in turn."""
        return model.outputs.at(X).values[np.repeat(outputs, len(X) // len(U)), np.arange(len(X))]

    return effects(own_values, U, model.data.cube) if len(U) else np.zeros(U.shape)


def _is_slight(model: Model, U: Array, effect: Array) -> Mask:
    is_slight = effect < FREE_INPUT_EFFECT * effect.max(axis=1, keepdims=True)
    is_choice = model.data.cube.is_choice(U.shape[1])
    return np.asarray(is_slight & ~is_choice & ~model.data.feasible.pinned(U))


def settled(cube: Cube, U: Array, free: Mask) -> Mask:
    """The coordinates with no place to find: on a face, free, or a category."""
    return np.asarray(cube.on_face(U) | free | cube.is_choice(U.shape[-1]))


def distinct(model: Model, U: Array, free: Mask, distance: float) -> Mask:
    """Of points sorted by height, those with no lower one this near, in the inputs that matter."""
    is_distinct, critical = np.ones(len(U), dtype=bool), model.critical(U)
    for i in range(len(U)):
        if is_distinct[i]:
            later = slice(i + 1, None)
            is_ignored = (free[later] | free[i]) & (critical[later, None] == critical[i])
            is_near = np.abs(model.data.cube.offsets(U[i], U[later])) <= distance
            is_distinct[later] &= ~(is_near | is_ignored).all(axis=1)
    return is_distinct
