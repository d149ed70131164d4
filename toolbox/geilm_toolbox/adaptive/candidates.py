"""What `sharpen`, `explore` and `follow` share: each scores random candidate points."""

from collections.abc import Callable

import numpy as np

from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.tuning import MAX_FIT_POINTS

Allowed = Callable[[Array], Mask]  # which of some points may be evaluated

_ROUNDING = 1e-13


def affordable(count: int, model: Model) -> int:
    """A candidate costs n² operations. Among very many points, the next one matters less."""
    return round(count * min(1, MAX_FIT_POINTS / len(model.X)) ** 0.5)


def offsets(lengths: Array, dim: int, rng: np.random.Generator) -> Array:
    """Of these lengths, in random directions."""
    directions = rng.standard_normal((len(lengths), dim))
    return np.asarray(directions * (lengths / np.linalg.norm(directions, axis=1))[:, None])


def best(X: Array, scores: Array, allowed: Allowed) -> Array | None:
    is_allowed = allowed(X)
    return X[is_allowed][np.argmax(scores[is_allowed])] if is_allowed.any() else None


def predictive_variance(process: GaussianProcess, X: Array) -> tuple[Array, Array]:
    """`whitened_covariance(X)`, and the variance of a new value as a share of the prior's."""
    W = process.whitened_covariance(X)
    unexplained = np.maximum(1 - np.einsum("ij,ij->j", W, W), 0)
    return W, unexplained + process.kernel.nugget + _ROUNDING
