"""The errors of a model around a point, when the weights of its error sources vary with the place.

In a kink, on a limit or at a zero of a sum of squares, that variation is what moves a minimum.
"""

from collections.abc import Callable

import numpy as np

from geilm.core import descents
from geilm.core.box import Array
from geilm_toolbox.gp.location import MAX_STENCIL_STEP
from geilm_toolbox.gp.process import ErrorSource

SourcesAt = Callable[[Array], list[ErrorSource]]

_NEGLIGIBLE_WEIGHT = 1e-9


def linearized(sources_at: SourcesAt, U: Array, offsets: Array) -> list[ErrorSource]:
    """The sources, with weights (j, len(U), len(offsets)) that are linear in the offsets.

    Weights that are negligible around a point are 0 there.
    """

    def weights_at(X: Array) -> Array:
        return np.vstack([source.weights for source in sources_at(X)]).T

    # The step is that of the Hessian, which these slopes must match in a kink.
    slopes = descents.differences(weights_at, U, descents.HESSIAN_STEP).swapaxes(0, 1)
    sources, first = [], 0
    for process, weights in sources_at(U):
        linear = weights[:, :, None] + slopes[first : first + len(weights)] @ offsets.T
        matters = np.abs(linear).max(axis=2, keepdims=True) > _NEGLIGIBLE_WEIGHT
        sources.append(ErrorSource(process, linear * matters))
        first += len(weights)
    return sources


def covariance(sources_at: SourcesAt, X: Array) -> Array:
    """X holds a point, a stencil around it, and any others. The stencil has linear weights."""
    offsets = X - X[0]
    is_in_stencil = np.abs(offsets).max(axis=1) < 1.01 * MAX_STENCIL_STEP
    linear = linearized(sources_at, X[:1], offsets)
    total = np.zeros((len(X), len(X)))
    for (process, exact), on_stencil in zip(sources_at(X), linear, strict=True):
        weights = np.where(is_in_stencil, on_stencil.weights[:, 0], exact)
        if weights.any():
            total += weights.T @ weights * process.covariance(X)
    return total
