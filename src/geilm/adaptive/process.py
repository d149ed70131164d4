"""A Gaussian process with a `radial` kernel, a constant trend and a profiled variance."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geilm.compiled import linalg
from geilm.compiled import radial_kernels as kernels
from geilm.compiled.arrays import WIDTH, padded
from geilm.core.box import Array

# Of values with variance 1. A kernel that explains values exactly, as an additive one does on a
# grid, would otherwise gain without end by shrinking its variance, at the cost of its ranges.
LEAST_NOISE = 1e-8
_MORE_NUGGET = 10  # times, while copies make the covariance singular


class Correlation(NamedTuple):
    terms: kernels.Terms
    features: Array  # A, shape (q, p)
    amplitudes: Array  # one a term
    nugget: float


class Process:
    """A process on the points X (n, p) of the unit cube. `condition` gives it values."""

    def __init__(self, X: Array, resuming: linalg.Resuming | None = None) -> None:
        self.X, self.n, self._resuming = X, len(X), resuming
        self._factor = linalg.square(self.n)
        self._w = np.zeros((2, padded(self.n)))
        self._w[1] = np.pad(np.arange(self.n), (0, -self.n % WIDTH), constant_values=-1)
        self._centred = self._by_row(X)

    def condition(self, kernel: Correlation, z: Array) -> float:
        """The log-likelihood of z, up to a constant, at the best trend and variance."""
        self.kernel, self.z, n, K = kernel, z, self.n, self._factor
        self._Z = kernel.features @ self._centred
        kernels.covariance(kernel.terms, kernel.amplitudes, self._Z, n, self._Z, n, True, K)
        K.ravel()[: n * (K.shape[1] + 1) : K.shape[1] + 1] += kernel.nugget
        if not self._factorise():
            return -np.inf
        self.trend, self._weights, misfit, log_determinant = linalg.generalised_least_squares(K, z)
        self.variance = max(misfit / n, LEAST_NOISE / kernel.nugget)
        self._slack = n - misfit / self.variance  # 0 unless the least noise binds
        return float(-0.5 * (n * np.log(self.variance) + log_determinant - self._slack))

    def _factorise(self) -> bool:
        def identity(m: int) -> bytes:
            return b"".join(np.asarray(part).tobytes() for part in (*self.kernel, self.X[:m]))

        if self._resuming:
            return self._resuming.cholesky(self._factor, self.n, identity)
        return linalg.cholesky(self._factor, self.n)

    @cached_property
    def _room(self) -> tuple[Array, Array]:
        return linalg.square(self.n), linalg.square(self.n)

    def _inverse(self) -> Array:
        linalg.invert(self._factor, self.n, *self._room)
        return self._room[0]

    @property
    def noise(self) -> float:
        """Its standard deviation."""
        return float(np.sqrt(self.variance * self.kernel.nugget))

    def likelihood_gradient(self) -> tuple[Array, Array, float, Array]:
        """By the features, the log amplitudes, the log nugget and z."""
        kernel, n = self.kernel, self.n
        inverse = self._inverse()
        self._w[0, :n] = w = self._weights * self.variance**-0.5
        by_term, dZ = np.empty(len(kernel.terms)), np.zeros((len(self._Z), padded(n) + WIDTH))
        kernels.likelihood_sums(
            kernel.terms, kernel.amplitudes, self._Z, self._w, inverse, by_term, dZ
        )
        diagonal = 0.5 * (w @ w - inverse.diagonal()[:n].sum())
        return (
            -dZ[:, :-WIDTH] @ self._centred.T,
            diagonal * kernel.amplitudes - by_term,
            diagonal * kernel.nugget + 0.5 * self._slack,
            self._weights / -self.variance,
        )

    def believing(self, X: Array) -> "Process":
        """The process after seeing its own mean at X: as before, but no longer curious there."""
        if not len(X):
            return self
        other = Process(np.vstack([self.X, X]), self._resuming)
        likelihood = other.condition(self.kernel, np.append(self.z, self.mean_and_gradient(X)[0]))
        other.variance = self.variance
        return other if np.isfinite(likelihood) else self

    def leave_one_out(self) -> Array:
        """Each value's error when predicted from the others, in standard errors."""
        return np.asarray(np.divide(*self.held_out()))

    def held_out(self) -> tuple[Array, Array]:
        """Each value minus its prediction from the others, and the standard error of that."""
        precision = self._inverse().diagonal()[: self.n]
        return self._weights / precision, np.sqrt(self.variance / precision)

    def standard_error(self, X: Array) -> Array:
        """Of the mean at the rows of X."""
        left = 1 - (self.explained(X) ** 2).sum(axis=0)
        return np.asarray(np.sqrt(self.variance * np.maximum(left, 0)))

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        kernel, m = self.kernel, len(X)
        P = kernel.features @ self._by_row(X)
        out = np.zeros((len(P) + 1, P.shape[1]))
        kernels.weighted_sum(kernel.terms, kernel.amplitudes, self._Z, self._weights, P, out)
        return out[-1, :m] + self.trend, out[:-1, :m].T @ kernel.features

    def prior(self, A: Array, B: Array) -> Array:
        """The prior covariance (len(A), len(B)), in units of `variance`."""
        kernel = self.kernel
        Z, P = (kernel.features @ self._by_row(X) for X in (A, B))
        out = np.empty((len(A), P.shape[1]))
        kernels.covariance(kernel.terms, kernel.amplitudes, Z, len(A), P, len(B), False, out)
        return out[:, : len(B)]

    def explained(self, X: Array) -> Array:
        """W (n, m), such that the posterior covariance is variance * (prior - W'W)."""
        return linalg.whiten(self._factor, self.n, self.prior(self.X, X))

    def covariance(self, X: Array) -> Array:
        W = self.explained(X)
        return np.asarray(self.variance * (self.prior(X, X) - W.T @ W))

    @staticmethod
    def _by_row(X: Array) -> Array:
        rows = np.zeros((X.shape[1], padded(len(X))))
        rows[:, : len(X)] = X.T - 0.5
        return rows


class WithCopies(Process):
    """A process that also sees its values at copies of its points, and is no surer for that."""

    def __init__(self, one: Process, X: Array, source: NDArray[np.intp]) -> None:
        super().__init__(X)
        self._one, self._source, kernel = one, source, one.kernel
        while not np.isfinite(self.condition(kernel, one.z[source])) and kernel.nugget < 1:
            kernel = kernel._replace(nugget=kernel.nugget * _MORE_NUGGET)
        self.variance = one.variance

    def held_out(self) -> tuple[Array, Array]:
        """A value is held out together with its copies."""
        errors, expected = self._one.held_out()
        return errors[self._source], expected[self._source]
