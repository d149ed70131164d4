"""The local minima of a model's mean, from many descents."""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array
from geilm_toolbox.adaptive import envelope
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.tuning import SAME_END_DISTANCE


def descend(model: Model, rng: np.random.Generator, thorough: bool = False) -> Array:
    """The distinct ends of descents, lowest first."""
    data = model.data
    if model.is_envelope:
        own = envelope.own_minima(model, thorough)
        ends = own.U[own.leads >= 0]
        heights = model.penalized_height(ends)
    elif thorough:
        ends, heights = _from_dips_and_random_points(model, rng, min(800 * data.dim, 4000), 1e-10)
    else:
        ends, heights = _from_dips_and_random_points(model, rng)
    return data.cube.merge(ends, heights, min(SAME_END_DISTANCE, data.resolution / 2))[0]


def _from_dips_and_random_points(
    model: Model,
    rng: np.random.Generator,
    starts: int = 48,
    ftol: float = descents.ROUGH.ftol,
    starts_per_category: int = 12,
) -> tuple[Array, Array]:
    data = model.data
    dips = np.clip(data.U[data.dips(neighbours=2)[: 2 * starts]], 0, 1)
    count = max(starts, starts_per_category * data.cube.combinations)
    U = np.vstack([dips, data.random_points(count, rng)])
    return data.cube.minimize(model.penalized_mean, U, descents.ROUGH._replace(ftol=ftol))


def find(model: Model, rng: np.random.Generator, thorough: bool = False) -> Array:
    """`descend`, and then onto the steps of any stepped inputs."""
    ends = descend(model, rng, thorough)
    return model.data.feasible.among_steps(model.mean_and_gradient, ends)
