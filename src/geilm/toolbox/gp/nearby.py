"""The errors of a model around a point, when the weights of its parts change from place to place.

In a kink, on a limit or at a zero of a sum of squares, that change is what moves a minimum.
"""

from collections.abc import Callable

import numpy as np

from geilm.core import descents
from geilm.core.box import Array
from geilm.toolbox.gp.composite import Process
from geilm.toolbox.gp.location import STEP
from geilm.toolbox.gp.process import Part

Parts = Callable[[Array], list[Part]]

_TINY_STEP = 1e-5  # that of the Hessian in `descents.newton`, which the weights' slopes must match
_NEGLIGIBLE = 1e-9


def around(parts: Parts, U: Array, offsets: Array) -> list[Part]:
    """The parts that matter, with weights (len(U), len(offsets)) that are linear in the offsets."""

    def weights(X: Array) -> Array:
        return np.transpose([part.weights for part in parts(X)])

    slopes = descents.differences(weights, U, _TINY_STEP)
    linear = [
        Part(process, here[:, None] + slopes[:, k] @ offsets.T)
        for k, (process, here) in enumerate(parts(U))
    ]
    return [part for part in linear if np.abs(part.weights).max() > _NEGLIGIBLE]


class Nearby:
    """A `location.Posterior` from a model and all the parts that can move its minima."""

    def __init__(self, model: Process, parts: Parts) -> None:
        self.X, self._model, self._parts = model.X, model, parts

    def standardized_loo_residuals(self) -> Array:
        return self._model.standardized_loo_residuals()

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        return self._model.mean_and_gradient(X)

    def covariance(self, X: Array) -> Array:
        """Of a point, those of a stencil around it, and any others."""
        offsets, total = X - X[0], np.zeros((len(X), len(X)))
        is_near = np.abs(offsets).max(axis=1) < 1.01 * STEP
        exact = dict(self._parts(X))
        linear = dict(around(self._parts, X[:1], offsets))
        for process, weights in exact.items():
            weights = np.where(is_near, linear[process][0] if process in linear else 0, weights)
            if weights.any():
                share = self._model.variance / process.variance
                total += np.outer(weights, weights) * process.covariance(X) * share
        return total
