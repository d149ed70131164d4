"""The criteria that look for new minima.

`explore` learns the function wherever it is low and unknown. `prospect` goes to the likeliest
place for a minimum that the model lacks, and `follow` to the likeliest beside a lone good value.
"""

import numpy as np

from geilm.core.box import Array, Mask
from geilm_toolbox import tuning
from geilm_toolbox.adaptive import candidates
from geilm_toolbox.adaptive.candidates import ROUNDING, Allowed
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.gp.location import MAX_STENCIL_STEP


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


def prospect(
    model: Model,
    allowed: Allowed,
    rng: np.random.Generator,
    face_share: float = 0.0,
    count: int = 600,
    jitter: float = 0.05,
) -> Array | None:
    """Of `count` candidates, the one that is most low, unknown and possibly level.

    The flanks of a known basin are low too, but there the model is sure of a slope. A `face_share`
    of the candidates' coordinates lie on faces.
    """
    feasible, cube = model.data.feasible, model.data.cube

    def is_new(X: Array) -> Mask:
        """A near-exact model would otherwise have its known minima evaluated again and again."""
        is_apart = cube.nearest(X, model.X)[1] > 2 * RESOLUTION
        return allowed(X) & is_apart & model.may_beat_threshold(X)

    margin = _face_margin(model) / 2
    X = rng.uniform(margin, 1 - margin, (candidates.affordable(count, model), model.data.dim))
    goes_to_face = (rng.random(X.shape) < face_share) & cube.on_face(X.round())
    X = feasible.made_feasible(np.where(goes_to_face, X.round(), X), rng)
    finalists = candidates.finalists(X, _promise(model, X), is_new)
    jittered = np.clip(cube.wrap(candidates.jittered(finalists, jitter, rng)), margin, 1 - margin)
    copies = np.repeat(finalists, candidates.COPIES, axis=0)
    X = feasible.snap(np.vstack([finalists, np.where(cube.on_face(copies), copies, jittered)]))
    return candidates.best(X, _promise(model, X), is_new)


def follow(
    landscape: Landscape,
    model: Model,
    allowed: Allowed,
    rng: np.random.Generator,
    count: int = 300,
    reach: float = 0.11,
) -> Array | None:
    """The most promising point beside a lone run that lies far below its prediction, if any.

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
    return candidates.best(X, _promise(model, X), allowed)


def _promise(model: Model, X: Array) -> Array:
    """How low, unknown and possibly level each point is. A slope down to a face counts as none."""
    height, slope = model.mean_and_gradient(X)
    slope = np.where(model.data.cube.on_face(X) & (slope * (X - 0.5) < 0), 0, slope)
    return np.asarray(
        np.log(candidates.total_variance(model, X)) / 2
        - tuning.PROSPECT_HEIGHT_WEIGHT * height
        - tuning.PROSPECT_SLOPE_WEIGHT * np.log1p(_slope_significance(model, X, slope))
    )


def _slope_significance(model: Model, X: Array, slope: Array) -> Array:
    """The square of the steepest slope over its variance, per input. About 1 by chance alone."""
    dim = X.shape[1]
    steepness = np.linalg.norm(slope, axis=1) + ROUNDING
    uphill = MAX_STENCIL_STEP * slope / steepness[:, None]
    variance = np.zeros(len(X))  # of f(x + uphill) - f(x - uphill)
    for source in model.height_error_sources(X):
        process, weights = source.process, source.total_weights
        counts = weights > ROUNDING
        if counts.any():
            points, steps = X[counts], uphill[counts]
            W = process.whitened_covariance(points + steps)
            W = W - process.whitened_covariance(points - steps)
            prior = 2 - 2 * process.prior_correlation(np.zeros((1, dim)), 2 * steps)[0]
            unexplained = np.maximum(prior - (W**2).sum(axis=0), ROUNDING)
            variance[counts] += weights[counts] ** 2 * process.variance * unexplained
    variance = np.maximum(variance, candidates.MIN_VARIANCE)
    return np.asarray((2 * MAX_STENCIL_STEP * steepness) ** 2 / variance / dim)


def _face_margin(model: Model, of_spacing: float = 0.3, widest: float = 0.2) -> Array:
    """How far candidates keep from each face, where a point informs only one side."""
    count, dim = model.X.shape
    return np.where(model.data.cube.is_line(dim), min(of_spacing * count ** (-1 / dim), widest), 0)
