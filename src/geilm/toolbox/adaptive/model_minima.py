"""The local minima of a model's mean, from many descents."""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array
from geilm.toolbox.adaptive import envelope
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.space.observations import Observations
from geilm.toolbox.tuning import SAME_END_DISTANCE


def descend(
    model: Model, rng: np.random.Generator, starts: int = 48, ftol: float = descents.ROUGH.ftol
) -> Array:
    """The distinct ends, lowest first, from the lowest dips in the data and from random points."""
    data = model.data
    dips = np.clip(_dips(data)[: 2 * starts], 0, 1)
    count = max(starts, envelope.STARTS_PER_CATEGORY * data.cube.combinations)
    U = np.vstack([dips, data.random_points(count, rng)])
    ends, heights = data.cube.minimize(model.penalized_mean, U, descents.ROUGH._replace(ftol=ftol))
    if model.envelope:
        own_minima, outputs = envelope.own_minima(model.envelope, data, rng)
        leading = own_minima[envelope.leads(model.envelope, own_minima, outputs) > 0]
        if len(leading):
            ends = np.vstack([ends, leading])
            heights = np.append(heights, model.penalized_mean(leading)[0])
    return data.cube.merge(ends, heights, min(SAME_END_DISTANCE, data.resolution / 2))[0]


def _dips(data: Observations, neighbours: int = 2) -> Array:
    """The points that are no higher than their nearest `neighbours`, lowest first."""
    _, nearest = data.cube.tree(data.U).query(data.U, k=1 + neighbours)
    dips = np.flatnonzero((data.y[:, None] <= data.y[nearest]).all(axis=1))
    return data.U[dips[np.argsort(data.y[dips])]]


def find(model: Model, rng: np.random.Generator, thorough: bool = False) -> Array:
    """`descend`, and then onto the steps of any stepped inputs."""
    if thorough:
        ends = descend(model, rng, starts=min(800 * model.data.dim, 4000), ftol=1e-10)
    else:
        ends = descend(model, rng)
    return model.data.feasible.among_steps(model.process.mean_and_gradient, ends)
