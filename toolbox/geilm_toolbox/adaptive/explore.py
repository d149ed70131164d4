"""The criteria that look for new minima.

`explore` learns the function where it is low and unknown. `follow` goes beside a lone good value.
"""

import numpy as np

from geilm.core.box import Array
from geilm_toolbox import tuning
from geilm_toolbox.adaptive import candidates
from geilm_toolbox.adaptive.candidates import Allowed
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.adaptive.model import Model


def explore(
    model: Model,
    allowed: Allowed,
    rng: np.random.Generator,
    count: int = 250,
    above_threshold_weight: float = 0.02,
) -> Array | None:
    """Of `count` candidates, the one that most reduces the standard error at as many probes.

    Low probes count more. Unlike the most uncertain point, the winner keeps off the faces.
    """
    margin, count = _face_margin(model), candidates.affordable(count, model)
    points = rng.uniform(margin, 1 - margin, (2 * count, model.data.dim))
    probes, X = np.split(model.data.feasible.made_feasible(points, rng), 2)
    rank = model.height(probes).argsort().argsort() / len(probes)
    importance = np.exp(-tuning.RANK_DISCOUNT * rank)
    importance = np.where(model.may_beat_threshold(probes), importance, above_threshold_weight)
    is_allowed = allowed(probes)
    gain = np.zeros(len(X))
    for process, source_weights in model.error_sources(probes, possible=True):
        W_probes, probe_variance = candidates.predictive_variance(process, probes)
        W, variance = candidates.predictive_variance(process, X)
        covariance = process.prior_correlation(probes, X) - W_probes.T @ W
        weights = importance / np.sqrt(probe_variance) * is_allowed
        weights *= np.abs(source_weights).sum(axis=0) * process.variance**0.5
        gain += weights @ covariance**2 / variance
    return candidates.best(X, gain, allowed)


def follow(
    landscape: Landscape,
    model: Model,
    allowed: Allowed,
    rng: np.random.Generator,
    count: int = 300,
    reach: float = 0.11,
) -> Array | None:
    """The point that may be lowest beside a lone run far below its prediction, if there is one.

    The point is nearer to it than any other run is, and within the `reach` in the root mean square
    of the inputs.
    """
    data = model.data
    is_lone = (landscape.spacing > data.match_distance) & model.may_beat_threshold(data.U)
    surprises = -landscape.loo_residuals * is_lone
    if surprises[run := surprises.argmax()] < tuning.MIN_SURPRISE:
        return None
    radius = min(landscape.spacing[run], reach * data.dim**0.5)
    lengths = radius * rng.uniform(0.3, 0.9, candidates.affordable(count, model))
    X = data.feasible.snap(data.cube.clip(data.U[run] + candidates.offsets(lengths, data.dim, rng)))
    lower_bound = model.height(X) - tuning.PLAUSIBLE_ERRORS * model.standard_error(X)
    return candidates.best(X, -lower_bound, allowed)


def _face_margin(model: Model, of_spacing: float = 0.3, widest: float = 0.2) -> Array:
    """How far candidates keep from each face, where a point informs only one side."""
    count, dim = model.X.shape
    return np.where(model.data.cube.is_line(dim), min(of_spacing * count ** (-1 / dim), widest), 0)
