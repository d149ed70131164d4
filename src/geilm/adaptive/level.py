"""Which inputs hardly matter at a point."""

import numpy as np

from geilm.core.box import Array, Mask
from geilm.core.cube import Cube
from geilm.gp.process import GaussianProcess

_SLICE = np.linspace(0, 1, 7)  # an input's values at which the model is read
_HARDLY = 0.05  # of the change along the input that matters most


def changes(process: GaussianProcess, U: Array) -> Array:
    """The range of the mean (m, p) as each input alone goes from end to end, from each point."""
    here, out = process.mean_and_gradient(U)[0], np.empty(U.shape)
    for j in range(U.shape[1]):
        moved = np.repeat(U, len(_SLICE), axis=0)
        moved[:, j] = np.tile(_SLICE, len(U))
        along = process.mean_and_gradient(moved)[0].reshape(len(U), len(_SLICE))
        out[:, j] = np.ptp(np.c_[here, along], axis=1)
    return out


def free_inputs(process: GaussianProcess, U: Array) -> Mask:
    change = changes(process, U)
    return np.asarray(change < _HARDLY * change.max(axis=1, keepdims=True))


def distinct(U: Array, free: Mask, distance: float, cube: Cube) -> Mask:
    """Of points sorted by value, those with no better one this near, in the inputs that matter."""
    keep = np.ones(len(U), dtype=bool)
    for i in range(len(U)):
        if keep[i]:
            is_near = (np.abs(cube.offsets(U[i], U[i + 1 :])) <= distance) | free[i + 1 :] | free[i]
            keep[i + 1 :] &= ~is_near.all(axis=1)
    return keep
