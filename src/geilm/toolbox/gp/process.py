"""A Gaussian process with a radial kernel, a constant trend and a profiled variance."""

from typing import Any, NamedTuple

import numpy as np

from geilm.compiled.gram import Correlation, Gram, correlation
from geilm.compiled.linalg import Resuming
from geilm.core.box import Array
from geilm.toolbox.cube import PLAIN, Cube

# Of values with variance 1. A kernel that explains values exactly, as an additive one does on a
# grid, would otherwise gain without end by shrinking its variance, at the cost of its ranges.
LEAST_NOISE = 1e-8


class Part(NamedTuple):
    """At some points, the error of a model is the sum of its parts' errors times their weights.

    Each error is in units of its own process's prior standard deviation.
    """

    process: "GaussianProcess"
    weights: Array


class GaussianProcess:
    """A process on the points X (n, p) of the unit cube. `condition` gives it values."""

    def __init__(self, X: Array, cube: Cube = PLAIN, resuming: Resuming | None = None) -> None:
        self.X, self.n, self.cube, self._resuming = X, len(X), cube, resuming
        self._gram = Gram(cube.embed(X), resuming)

    def __getstate__(self) -> dict[str, Any]:
        """Without the n² numbers of the factor."""
        return vars(self) | {"_gram": None, "_resuming": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _gram=Gram(state["cube"].embed(state["X"])))
        if "kernel" in state:
            self._gram.factorise(self.kernel)

    def condition(self, kernel: Correlation, z: Array) -> float:
        """The log-likelihood of z, up to a constant, at the best trend and variance."""
        self.kernel, self.z, n = kernel, z, self.n
        if not self._gram.factorise(kernel):
            return -np.inf
        self.trend, self._weights, misfit, log_determinant = self._gram.least_squares(z)
        self.variance = max(misfit / n, LEAST_NOISE / kernel.nugget)
        self._slack = n - misfit / self.variance  # 0 unless the least noise binds
        return float(-0.5 * (n * np.log(self.variance) + log_determinant - self._slack))

    @property
    def noise(self) -> float:
        """Its standard deviation."""
        return float(np.sqrt(self.variance * self.kernel.nugget))

    def likelihood_gradient(self) -> tuple[Array, Array, float, Array]:
        """By the features, the log amplitudes, the log nugget and z."""
        w = self._weights * self.variance**-0.5
        by_features, by_term, trace = self._gram.likelihood_sums(w)
        return (
            by_features,
            0.5 * trace * self.kernel.amplitudes + by_term,
            0.5 * trace * self.kernel.nugget + 0.5 * self._slack,
            self._weights / -self.variance,
        )

    def fantasize(self, X: Array) -> "GaussianProcess":
        """Conditioned on its own mean at X as well: the same mean, and no variance left there."""
        if not len(X):
            return self
        other = GaussianProcess(np.vstack([self.X, X]), self.cube, self._resuming)
        likelihood = other.condition(self.kernel, np.append(self.z, self.mean_and_gradient(X)[0]))
        other.variance = self.variance
        return other if np.isfinite(likelihood) else self

    def loo_residuals(self) -> tuple[Array, Array]:
        """Each value minus its prediction from the others, and the standard error of that.

        They are wᵢ / (K⁻¹)ᵢᵢ and √(variance / (K⁻¹)ᵢᵢ), for the weights w = K⁻¹(z - trend).
        """
        precision = self._gram.inverse_diagonal()
        return self._weights / precision, np.sqrt(self.variance / precision)

    def standardized_loo_residuals(self) -> Array:
        return np.asarray(np.divide(*self.loo_residuals()))

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        """Shapes (m,) and (m, p), at the rows of X."""
        value, gradient = self._gram.weighted_sum(self._weights, self.cube.embed(X))
        return value + self.trend, self.cube.pull_back(X, gradient)

    def standard_error(self, X: Array) -> Array:
        """Of the mean at the rows of X."""
        left = 1 - (self.whitened_covariance(X) ** 2).sum(axis=0)
        return np.asarray(np.sqrt(self.variance * np.maximum(left, 0)))

    def parts(self, X: Array) -> list[Part]:
        return [Part(self, np.ones(len(X)))]

    stakes = parts

    def prior(self, A: Array, B: Array) -> Array:
        """The prior covariance (len(A), len(B)), in units of `variance`."""
        return correlation(self.kernel, self.cube.embed(A), self.cube.embed(B))

    def in_length_scales(self, X: Array) -> Array:
        """Coordinates in which the kernel falls off alike in all directions."""
        return np.asarray(self.cube.embed(X) @ self.kernel.features.T)

    def whitened_covariance(self, X: Array) -> Array:
        """W (n, m), such that the posterior covariance is variance * (prior - W'W)."""
        return self._gram.whiten(self.prior(self.X, X))

    def covariance(self, X: Array) -> Array:
        W = self.whitened_covariance(X)
        return np.asarray(self.variance * (self.prior(X, X) - W.T @ W))
