"""A Gaussian process with a radial kernel, a constant trend and a profiled variance."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.compiled.gram import Correlation, Gram, correlation
from geilm_toolbox.compiled.resuming import Resuming
from geilm_toolbox.cube import PLAIN, Cube
from geilm_toolbox.gp.memory import fingerprint

# For heights of variance 1. A kernel that explains them exactly, as an additive one does on a
# grid, would otherwise gain without end by shrinking its variance, at the cost of its ranges.
MIN_NOISE_VARIANCE = 1e-8
_NEGLIGIBLE_WEIGHT = 1e-30

# From the derivatives (k, m) of some function by k outputs, to its gradient (m, p).
ChainRule = Callable[[Array], Array]


class ErrorSource(NamedTuple):
    """At m points, a model's error is the weighted sum of the errors of some processes.

    One process may stand for j outputs that share its kernel, and whose errors are independent.
    """

    process: "GaussianProcess"
    weights: Array  # (j, m)

    @property
    def total_weights(self) -> Array:
        """Of the j outputs together, shape (m,)."""
        return np.asarray(np.linalg.norm(self.weights, axis=0))


def total_error(sources: list[ErrorSource], X: Array) -> Array:
    """The standard error that the sources at X add up to."""
    variance = np.zeros(len(X))
    for source in sources:
        weights = source.total_weights
        if (matters := weights > _NEGLIGIBLE_WEIGHT).any():
            variance[matters] += (weights[matters] * source.process.standard_error(X[matters])) ** 2
    return np.sqrt(variance)


def growing_nuggets(nugget: float) -> Iterator[float]:
    """The nuggets to try in turn, for as long as a matrix of correlations is singular."""
    yield nugget
    while nugget < 1:
        yield (nugget := np.exp(np.log(nugget) + 2))
    raise np.linalg.LinAlgError("the kernel's matrix is singular")


def factorise(gram: Gram, kernel: Correlation) -> Correlation:
    """Returns the kernel, with the first of the `growing_nuggets` that served."""
    kernels = (kernel._replace(nugget=nugget) for nugget in growing_nuggets(kernel.nugget))
    return next(filter(gram.factorise, kernels))


class GaussianProcess:
    """Conditioned on the heights z at the points X (n, p) of the unit cube.

    The trend, and unless it is given the variance, are the likeliest for the kernel.

    Args:
        grow_nugget: Whether a singular matrix gets a larger nugget. Else it raises `LinAlgError`.
        resuming: Keeps a part of the factorisation from one step of a search to the next.
        workspace: A `Gram` on these points to overwrite, which ends the last process that used it.
    """

    size = 1  # the number of outputs

    def __init__(
        self,
        X: Array,
        z: Array,
        kernel: Correlation,
        cube: Cube = PLAIN,
        *,
        variance: float | None = None,
        grow_nugget: bool = False,
        resuming: Resuming | None = None,
        workspace: Gram | None = None,
    ) -> None:
        self.X, self.z, self.n = X, z, len(X)
        self.cube, self._resuming = cube, resuming
        self._gram = workspace or Gram(cube.embed(X), resuming)
        if grow_nugget:
            kernel = factorise(self._gram, kernel)
        elif not self._gram.factorise(kernel):
            raise np.linalg.LinAlgError("the kernel's matrix is singular")
        self.kernel = kernel
        self.trend, self._weights, misfit, log_determinant = self._gram.least_squares(z)
        likeliest = max(misfit / self.n, MIN_NOISE_VARIANCE / kernel.nugget)
        self.variance = likeliest if variance is None else variance
        self._slack = self.n - misfit / self.variance  # 0 where the variance is misfit / n
        deviance = self.n * np.log(self.variance) + log_determinant - self._slack
        self.log_likelihood = float(-0.5 * deviance)  # up to a constant

    def __getstate__(self) -> dict[str, Any]:
        """Without the n² numbers of the Cholesky factor."""
        return vars(self) | {"_gram": None, "_resuming": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _gram=Gram(state["cube"].embed(state["X"])))
        self._gram.factorise(self.kernel)

    @property
    def noise_sd(self) -> float:
        return float(np.sqrt(self.variance * self.kernel.nugget))

    def likelihood_gradient(self) -> tuple[Array, Array, float, Array]:
        """Of `log_likelihood`, by the features, the log amplitudes, the log nugget and z."""
        scaled_weights = self._weights * self.variance**-0.5
        by_features, by_term, trace = self._gram.likelihood_sums(scaled_weights)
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
        points = np.vstack([self.X, X])
        z = np.append(self.z, self.mean_and_gradient(X)[0])
        try:
            return GaussianProcess(
                points, z, self.kernel, self.cube, variance=self.variance, resuming=self._resuming
            )
        except np.linalg.LinAlgError:
            return self

    def loo_residuals(self) -> tuple[Array, Array]:
        """Each height minus its leave-one-out prediction, and the standard error of that.

        They are wᵢ / (K⁻¹)ᵢᵢ and √(variance / (K⁻¹)ᵢᵢ), for the weights w = K⁻¹(z - trend).
        """
        return self._weights / self._precision, np.sqrt(self.variance / self._precision)

    @cached_property
    def _precision(self) -> Array:
        """The diagonal of K⁻¹."""
        return self._gram.inverse_diagonal().copy()

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        """Shapes (m,) and (m, p), at m points."""
        value, gradient = self._gram.weighted_sum(self._weights, self.cube.embed(X))
        return value + self.trend, self.cube.pull_back(X, gradient)

    def mean(self, X: Array) -> Array:
        return self.mean_and_gradient(X)[0]

    def standard_error(self, X: Array) -> Array:
        """Of the mean."""
        unexplained = 1 - (self.whitened_covariance(X) ** 2).sum(axis=0)
        return np.asarray(np.sqrt(self.variance * np.maximum(unexplained, 0)))

    def prior_correlation(self, A: Array, B: Array) -> Array:
        """Shape (len(A), len(B))."""
        return correlation(self.kernel, self.cube.embed(A), self.cube.embed(B))

    def in_length_scales(self, X: Array) -> Array:
        """Coordinates in which the kernel falls off alike in all directions."""
        return np.asarray(self.cube.embed(X) @ self.kernel.features.T)

    def whitened_covariance(self, X: Array) -> Array:
        """W (n, m), such that the posterior covariance is variance * (prior correlation - W'W)."""
        return self._gram.whiten(self.prior_correlation(self.X, X))

    def covariance(self, X: Array) -> Array:
        W = self.whitened_covariance(X)
        return np.asarray(self.variance * (self.prior_correlation(X, X) - W.T @ W))

    # As a group of an `Emulator`. `SharedOutputs` has the same methods for several outputs.

    def linearize(self, X: Array) -> tuple[Array, ChainRule]:
        mean, gradient = self.mean_and_gradient(X)
        return mean, lambda by_height: by_height.T * gradient

    def mean_of(self, X: Array, outputs: Indices) -> tuple[Array, Array]:
        return self.mean_and_gradient(X)

    def error_sources(self, X: Array, by_height: Array) -> list[ErrorSource]:
        return [ErrorSource(self, by_height)]

    def fingerprint(self, category: int) -> bytes:
        return fingerprint(category, self.X, self.z, *self.kernel)
