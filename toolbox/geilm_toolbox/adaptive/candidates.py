"""What `sharpen`, `explore` and `prospect` share: each scores random candidate points."""

from collections.abc import Callable

import numpy as np

from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.tuning import MAX_FIT_POINTS

Allowed = Callable[[Array], Mask]  # which of some points may be evaluated

COPIES = 16  # of each finalist, that are jittered for a second round
ROUNDING = 1e-13
MIN_VARIANCE = 1e-30


def affordable(count: int, model: Model) -> int:
    """A candidate costs n² operations. Among very many points, the next one matters less."""
    return round(count * min(1, MAX_FIT_POINTS / len(model.X)) ** 0.5)


def offsets(lengths: Array, dim: int, rng: np.random.Generator) -> Array:
    """Of these lengths, in random directions."""
    directions = rng.standard_normal((len(lengths), dim))
    return np.asarray(directions * (lengths / np.linalg.norm(directions, axis=1))[:, None])


def finalists(X: Array, scores: Array, allowed: Allowed, count: int = 6) -> Array:
    return np.asarray(X[np.argsort(np.where(allowed(X), -scores, np.inf))[:count]])


def jittered(X: Array, sd: float, rng: np.random.Generator) -> Array:
    copies = np.repeat(X, COPIES, axis=0)
    return copies + rng.normal(0, sd, copies.shape)


def best(X: Array, scores: Array, allowed: Allowed) -> Array | None:
    is_allowed = allowed(X)
    return X[is_allowed][np.argmax(scores[is_allowed])] if is_allowed.any() else None


def predictive_variance(process: GaussianProcess, X: Array) -> tuple[Array, Array]:
    """`whitened_covariance(X)`, and the variance of a new value as a share of the prior's."""
    W = process.whitened_covariance(X)
    unexplained = np.maximum(1 - np.einsum("ij,ij->j", W, W), 0)
    return W, unexplained + process.kernel.nugget + ROUNDING


def total_variance(model: Model, X: Array) -> Array:
    """The predictive variance, summed over all possible error sources."""
    total = sum(
        source.total_weights**2
        * source.process.variance
        * predictive_variance(source.process, X)[1]
        for source in model.error_sources(X, possible=True)
    )
    return np.asarray(np.maximum(total, MIN_VARIANCE))
