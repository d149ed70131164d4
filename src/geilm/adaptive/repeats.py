"""Does f give the same value again? No value counts as an outlier until a repeat has differed."""

import numpy as np

from geilm.core.box import Array, Indices
from geilm.core.cube import Cube
from geilm.gp.process import GaussianProcess
from geilm.space.observations import SAME_POINT, Observations

REPEAT = 1.5e-3  # of the box: a point this near another is a repeat of it

_BESIDE = 3 * SAME_POINT  # where a repeat is run, so that a model can take both values
_FAR_OFF, _IN_ERRORS = 0.5, 5  # a suspect misses its prediction by so many spreads, or errors
_EVERY = 50  # evaluations, for which one more repeat may be made


def _pairs(U: Array, cube: Cube, distance: float = REPEAT) -> Indices:
    return np.asarray(cube.tree(U).query_pairs(distance, p=np.inf, output_type="ndarray"))


def any_differed(data: Observations) -> bool:
    """By half as much as the farther of the two values, or a usual one, lies from the median."""
    y = data.values[data.usable]
    offsets = (y - np.median(y))[_pairs(data.tried[data.usable], data.cube)]
    size = np.maximum(np.abs(offsets).max(axis=1, initial=0), np.median(np.abs(y - np.median(y))))
    return bool((np.ptp(offsets, axis=1) > size / 2).any())


def suspect(process: GaussianProcess, data: Observations) -> int | None:
    """The point of `data.U` that is likeliest to be an outlier, if a repeat is still due."""
    residuals, expected = process.loo_residuals()
    size = np.abs(residuals)
    size[_pairs(data.U, data.cube)] = 0
    # An outlier either stands out from the model's errors, or has made the model claim noise.
    is_odd = (size > _IN_ERRORS * expected) | (process.noise > _FAR_OFF / _IN_ERRORS)
    is_odd &= size > max(_FAR_OFF, size.max() / 2)
    made = len(_pairs(data.U, data.cube, 1.1 * _BESIDE))
    if data.noisy is not None or made >= 1 + len(data) / _EVERY or not is_odd.any():
        return None
    # Its neighbours are predicted badly too, but their values are usual ones.
    return int(np.argmax(np.abs(data.y - np.median(data.y)) * is_odd))


def beside(u: Array, data: Observations, pending: Array) -> Array | None:
    """Where to repeat the point u, if that can be done and is not under way."""
    U = data.feasible.snap(u[None] + np.copysign(_BESIDE, 0.5 - u))
    is_new = data.cube.nearest(U, np.vstack([data.tried, pending]))[1] > SAME_POINT
    return U[0] if is_new and data.feasible.contains(U) else None
