"""Does f give the same value again? No value counts as an outlier until a repeat has differed."""

import numpy as np

from geilm.core.box import Array, Indices
from geilm.toolbox.cube import Cube
from geilm.toolbox.gp.composite import Process
from geilm.toolbox.method import first_stage
from geilm.toolbox.space.observations import SAME_POINT, Observations

REPEAT = 1.5e-3  # of the box: a point this near another is a repeat of it

_FAR_OFF, _IN_ERRORS = 0.5, 5  # a suspect misses its prediction by so many spreads, or errors
_EVERY = 50  # evaluations, for which one more repeat may be made


def pairs(U: Array, cube: Cube, distance: float = REPEAT) -> Indices:
    return cube.tree(U).pairs(distance)


def any_differed(data: Observations) -> bool:
    """By half as much as the farther of the two values, or a usual one, lies from the median.

    The first points say what is usual, since later ones crowd at the minima.
    """
    y = data.values[data.usable]
    first = y[: first_stage(data.dim)]
    usual = np.median(np.abs(first - np.median(first)))
    offsets = (y - np.median(y))[pairs(data.tried[data.usable], data.cube)]
    size = np.maximum(np.abs(offsets).max(axis=1, initial=0), usual)
    return bool((np.ptp(offsets, axis=1) > size / 2).any())


def suspect(process: Process, data: Observations) -> int | None:
    """The point of `data.U` that is likeliest to be an outlier, if a repeat is still due."""
    residuals, expected = process.loo_residuals()
    size = np.abs(residuals) * (data.runs == 1)
    size[pairs(data.U, data.cube)] = 0
    # An outlier either stands out from the model's errors, or has made the model claim noise.
    is_odd = (size > _IN_ERRORS * expected) | (process.noise > _FAR_OFF / _IN_ERRORS)
    is_odd &= size > max(_FAR_OFF, size.max() / 2)
    is_due = (data.runs - 1).sum() < 1 + len(data) / _EVERY
    if data.noisy is not None or not is_due or not is_odd.any():
        return None
    # Its neighbours are predicted badly too, but their values are usual ones.
    return int(np.argmax(np.abs(data.y - np.median(data.y)) * is_odd))


def is_possible(u: Array, data: Observations, pending: Array) -> bool:
    """A search with steps runs no point twice."""
    is_pending = (data.cube.distances(u[None], pending) <= SAME_POINT).any()
    return bool(data.feasible.contains(u[None]) and not is_pending and not data.feasible.has_steps)
