"""Which inputs hardly matter at a point."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.cube import Cube

_SLICE = np.linspace(0, 1, 7)  # an input's values at which the model is read
_HARDLY = 0.05  # of the change along the input that matters most


def changes(height: Callable[[Array], Array], U: Array, cube: Cube) -> Array:
    """The range of the height (m, p) as each input alone goes from end to end, from each point."""
    here, out = height(U), np.zeros(U.shape)
    for j in np.flatnonzero(~cube.is_choice(U.shape[1])):
        moved = np.repeat(U, len(_SLICE), axis=0)
        moved[:, j] = np.tile(_SLICE, len(U))
        out[:, j] = np.ptp(np.c_[here, height(moved).reshape(len(U), len(_SLICE))], axis=1)
    return out


def free_inputs(model: Model, U: Array, warped: bool = True) -> Mask:
    """Of the least of some outputs, only the critical one counts. A `Choice` is never free."""
    cube = model.data.cube
    change = changes(model.height if warped else model.predict, U, cube)
    if least := model.least:
        critical = least.critical(U)
        for k in set(critical) & set(range(len(least.terms))):
            own = partial(least.height_of_term, terms=k)
            change[critical == k] = changes(own, U[critical == k], cube)
    is_slight = change < _HARDLY * change.max(axis=1, keepdims=True)
    return np.asarray(is_slight & ~cube.is_choice(U.shape[1]) & ~model.data.feasible.pinned(U))


def distinct(model: Model, U: Array, free: Mask, distance: float) -> Mask:
    """Of points sorted by value, those with no better one this near, in the inputs that matter."""
    keep, cube, kinds = np.ones(len(U), dtype=bool), model.process.cube, model.kinds(U)
    for i in range(len(U)):
        if keep[i]:
            either = (free[i + 1 :] | free[i]) & (kinds[i + 1 :, None] == kinds[i])
            is_near = (np.abs(cube.offsets(U[i], U[i + 1 :])) <= distance) | either
            keep[i + 1 :] &= ~is_near.all(axis=1)
    return keep
