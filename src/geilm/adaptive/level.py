"""Which inputs hardly matter at a point."""

import numpy as np

from geilm.adaptive.model import Model
from geilm.core.box import Array, Mask
from geilm.gp.composite import Process

_SLICE = np.linspace(0, 1, 7)  # an input's values at which the model is read
_HARDLY = 0.05  # of the change along the input that matters most


def changes(process: Process, U: Array) -> Array:
    """The range of the mean (m, p) as each input alone goes from end to end, from each point."""
    here, out = process.mean_and_gradient(U)[0], np.zeros(U.shape)
    for j in np.flatnonzero(~process.cube.is_choice(U.shape[1])):
        moved = np.repeat(U, len(_SLICE), axis=0)
        moved[:, j] = np.tile(_SLICE, len(U))
        along = process.mean_and_gradient(moved)[0].reshape(len(U), len(_SLICE))
        out[:, j] = np.ptp(np.c_[here, along], axis=1)
    return out


def free_inputs(model: Model, U: Array) -> Mask:
    """Of the least of some outputs, only the critical one counts. A `Choice` is never free."""
    process, change = model.process, changes(model.process, U)
    if least := model.least:
        critical = least.critical(U)
        for k in set(critical) & set(range(len(least.terms))):
            change[critical == k] = changes(least.terms[k].process, U[critical == k])
    is_slight = change < _HARDLY * change.max(axis=1, keepdims=True)
    return np.asarray(
        is_slight & ~process.cube.is_choice(U.shape[1]) & ~model.data.feasible.pinned(U)
    )


def distinct(model: Model, U: Array, free: Mask, distance: float) -> Mask:
    """Of points sorted by value, those with no better one this near, in the inputs that matter."""
    keep, cube, kinds = np.ones(len(U), dtype=bool), model.process.cube, model.kinds(U)
    for i in range(len(U)):
        if keep[i]:
            either = (free[i + 1 :] | free[i]) & (kinds[i + 1 :, None] == kinds[i])
            is_near = (np.abs(cube.offsets(U[i], U[i + 1 :])) <= distance) | either
            keep[i + 1 :] &= ~is_near.all(axis=1)
    return keep
