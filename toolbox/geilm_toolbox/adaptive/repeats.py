"""Does f give the same value again? No value counts as an outlier until a repeat has differed."""

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.cube import Cube
from geilm_toolbox.method import first_stage
from geilm_toolbox.space.observations import SAME_POINT, Observations


def pairs(U: Array, cube: Cube, distance: float = 1.5e-3) -> Indices:
    """The points that are near enough to be repeats of each other."""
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


def suspect(
    model: Model,
    data: Observations,
    min_residual: float = 0.5,
    in_errors: float = 5,
    evaluations_per_repeat: int = 50,
) -> int | None:
    """The point of `data.U` that is likeliest to be an outlier, if a repeat can be afforded.

    Its leave-one-out residual exceeds `min_residual`, and half of the largest one.
    """
    repeats_so_far = (data.replicates - 1).sum()
    if data.noisy is not None or repeats_so_far >= 1 + len(data) / evaluations_per_repeat:
        return None
    residuals, standard_errors = model.loo_residuals()
    size = np.abs(residuals) * (data.replicates == 1)
    size[pairs(data.U, data.cube)] = 0
    # An outlier either stands out from the model's errors, or has made the model fit much noise.
    is_odd = (size > in_errors * standard_errors) | (model.noise_sd > min_residual / in_errors)
    is_odd &= size > max(min_residual, size.max() / 2)
    if not is_odd.any():
        return None
    # Its neighbours are predicted badly too, but their values are usual ones.
    return int(np.argmax(np.abs(data.y - np.median(data.y)) * is_odd))


def is_possible(u: Array, data: Observations, pending: Array) -> bool:
    """A search with steps evaluates no point twice."""
    is_pending = (data.cube.distances(u[None], pending) <= SAME_POINT).any()
    return bool(data.feasible.contains(u[None]) and not is_pending and not data.feasible.has_steps)
