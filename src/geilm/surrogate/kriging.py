"""Kriging with a constant trend: the likelihood of its parameters, and its predictions."""

import numpy as np

from geilm.box import Array
from geilm.surrogate import kernels, linalg
from geilm.surrogate.lanes import WIDTH, aligned, padded

_NOT_WANTED = np.empty((0, 0))


class Kriging:
    """A Gaussian process through the points X (n, p) with values y (n,).

    The covariance is variance * k(x, x'; ranges), plus `nugget` on the diagonal. The trend is
    the generalised least-squares estimate. Call `condition` before anything else; a fit calls
    it many times, and it reuses its memory.
    """

    def __init__(self, X: Array, y: Array, kernel: str, nugget: float) -> None:
        self.X, self.y, self.nugget = np.ascontiguousarray(X), np.ascontiguousarray(y), nugget
        self.n, p = X.shape
        self._kind, self._c = kernels.KERNELS[kernel]
        # Keeps the product over many dimensions from overflowing; it binds from about 10 on.
        self._shortest = self._c * np.ptp(X, axis=0) / 1e100 ** (1 / p)
        self._Z = aligned(p, padded(self.n))
        self._U, self._inverse, self._scratch = (linalg.square(self.n) for _ in range(3))
        self._work = aligned(3, p + 1, 2 * WIDTH)
        # Candidates at a time: few enough to stay in the cache, or enough to repay LAPACK's copy.
        self._chunk = 256 if self.n <= linalg.LAPACK_ABOVE else 1024
        self._cross = aligned(padded(self.n), self._chunk + 8)

    def condition(self, ranges: Array, variance: float) -> float:
        """Set the parameters. Returns the log-likelihood, -inf for a singular covariance."""
        self.ranges, self.variance = ranges.copy(), float(variance)
        self._scale = self._c / np.maximum(ranges, self._shortest)
        parameters = self._scale, self.variance, self.nugget
        kernels.covariance(self._kind, self.X, *parameters, self._Z, self._U, self._work)
        self.log_likelihood = -np.inf
        if linalg.cholesky(self._U, self.n):
            self.trend, self._weights, self._misfit, log_determinant = (
                linalg.generalised_least_squares(self._U, self.y)
            )
            self.log_likelihood = -0.5 * (self.n * _LOG_2PI + log_determinant + self._misfit)
        return self.log_likelihood

    def likelihood_gradient(self) -> Array:
        """Derivatives of the log-likelihood by log θ₁, ..., log θₚ and log variance."""
        linalg.invert(self._U, self.n, self._inverse, self._scratch)
        sums = np.zeros(len(self._Z) + 1)
        kernels.likelihood_sums(self._kind, self._Z, self._weights, self._inverse, sums, self._work)
        gradient = sums * -self.variance
        gradient[-1] = 0.5 * (self._misfit - self.n + self.nugget * sums[-1])
        return gradient

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        """The mean (m,) and its gradient (m, p) at the rows of X."""
        mean, gradient = np.empty(len(X)), np.empty(X.shape)
        self._sum(np.ascontiguousarray(X), mean, gradient, _NOT_WANTED)
        mean += self.trend
        return mean, gradient

    def predict(self, X: Array, gradient: bool = False) -> tuple[Array, Array, Array]:
        """Mean, simple-Kriging standard error and, if asked for, the mean's gradient."""
        X = np.ascontiguousarray(X)
        mean, explained = np.empty(len(X)), np.empty(len(X))
        slope = np.empty(X.shape) if gradient else _NOT_WANTED
        for start in range(0, len(X), self._chunk):
            part = slice(start, start + self._chunk)
            self._sum(X[part], mean[part], slope[part], self._cross)
            explained[part] = linalg.whitened_norms(self._U, self.n, self._cross, len(mean[part]))
        left = self.variance + self.nugget - self.variance**2 * explained
        return mean + self.trend, np.sqrt(np.maximum(left, 0.0)), slope

    def leave_one_out(self) -> Array:
        """Each value's error when predicted from the others, in standard errors."""
        linalg.invert(self._U, self.n, self._inverse, self._scratch)
        return np.asarray(self._weights / np.sqrt(self._inverse.diagonal()[: self.n]))

    def covariance(self, X: Array) -> Array:
        """The posterior covariance (m, m) between the rows of X."""
        cross, prior = self._correlation(X, self.X), self._correlation(X, X)
        white = linalg.whiten(self._U, self.n, self.variance * cross)
        return np.asarray(self.variance * prior - white.T @ white)

    def _correlation(self, X: Array, others: Array) -> Array:
        """Shape (len(others), len(X))."""
        Z, out = (
            np.ascontiguousarray((others * self._scale).T),
            aligned(len(others), padded(len(X))),
        )
        unused = np.zeros(len(others)), np.ascontiguousarray(X), np.empty(len(X)), _NOT_WANTED
        kernels.weighted_sum(self._kind, Z, self._scale, *unused, out, self._work)
        return out[:, : len(X)]

    def _sum(self, X: Array, total: Array, gradient: Array, cross: Array) -> None:
        weights = self._weights * self.variance
        kernels.weighted_sum(
            self._kind, self._Z, self._scale, weights, X, total, gradient, cross, self._work
        )


_LOG_2PI = float(np.log(2 * np.pi))
