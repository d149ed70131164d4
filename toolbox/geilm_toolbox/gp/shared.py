"""Outputs that share a kernel: their pooled mean, plus a difference for each category.

The pool is fitted only now and then. In between, an evaluation changes only its own category.
As an `Emulator` expects, the methods give one output in each row. Inside, each has a column.
"""

import copy
from functools import cached_property

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.compiled.gram import correlation, weighted_sums
from geilm_toolbox.gp import difference
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.pooled import Pool
from geilm_toolbox.gp.process import ChainRule, ErrorSource, GaussianProcess


class SharedOutputs:
    """The process of a `Group`: of the heights (k, n) of the outputs Y (n, k) at the points U."""

    def __init__(self, pool: Pool, U: Array, Y: Array, memory: Memory) -> None:
        self._pool, self.cube, self.size = pool, pool.cube, Y.shape[1]
        Z = pool.warps.forward(Y)
        self.X, self.z = U, Z.T
        self._points, self._category = self.cube.embed(U), self.cube.category(U)

        of_pool = fingerprint(*pool.kernel.difference, *pool.warps, pool.weights)
        self._fingerprints, differences = [], []
        self._weights, self._precisions = np.zeros(Y.shape), np.zeros(len(U))
        for number in range(self.cube.combinations):
            rows = self._category == number
            self._fingerprints.append(key := fingerprint(of_pool, number, U[rows], Y[rows]))
            differences.append(own := memory.get(key, difference.fit, pool, U[rows], Z[rows]))
            self._weights[rows], self._precisions[rows] = own.weights, own.precisions
        # These three have one row for each category.
        self._variances = np.array([own.variances for own in differences])
        self._regressors = np.array([own.regressor for own in differences])
        self._coefficients = np.array([own.coefficients for own in differences])

    def fingerprint(self, category: int) -> bytes:
        return self._fingerprints[category]

    def fantasize(self, X: Array) -> "SharedOutputs":
        twin = copy.copy(self)
        twin.X = np.vstack([self.X, X])
        vars(twin).pop("_processes", None)
        return twin

    # The mean

    def _in_categories(self, category: Indices) -> tuple[Array, Array]:
        """The points that lie in these categories, and their weights."""
        rows = np.bincount(category, minlength=self.cube.combinations)[self._category] > 0
        return self._points[rows], self._weights[rows]

    def linearize(self, X: Array) -> tuple[Array, ChainRule]:
        """The heights (k, m), and their chain rule."""
        points, category = self.cube.embed(X), self.cube.category(X)
        pooled = self._pool.mean(points)
        regressor = np.take_along_axis(pooled, self._regressors[category, None], axis=1)
        evaluated, weights = self._in_categories(category)
        rest = correlation(self._pool.kernel.difference, evaluated, points).T @ weights
        heights = pooled + self._coefficients[category] * regressor + rest
        return heights.T, lambda by_height: self._combination(X, by_height.T)[1]

    def mean_of(self, X: Array, outputs: Indices) -> tuple[Array, Array]:
        """The height of one output at each point, and its gradient."""
        return self._combination(X, (outputs[:, None] == np.arange(self.size)).astype(float))

    def _combination(self, X: Array, factors: Array) -> tuple[Array, Array]:
        """The sum of the heights times their `factors` (m, k) at each point, and its gradient."""
        points, category, kernel = self.cube.embed(X), self.cube.category(X), self._pool.kernel
        evaluated, weights = self._in_categories(category)
        total, gradient = weighted_sums(kernel.difference, evaluated, weights @ factors.T, points)
        if kernel.pooled:
            by_regressor = (factors * self._coefficients[category]).sum(axis=1, keepdims=True)
            is_regressor = self._regressors[category, None] == np.arange(self.size)
            weights = self._pool.weights @ (factors + by_regressor * is_regressor).T
            pooled = weighted_sums(kernel.pooled, self._pool.points, weights, points)
            total, gradient = total + pooled[0], gradient + pooled[1]
        return total, self.cube.pull_back(X, gradient)

    # Errors

    @cached_property
    def _processes(self) -> list[GaussianProcess]:
        """They have the errors of the differences, and of the pooled mean."""
        kernel, zeros = self._pool.kernel, np.zeros(len(self.X))
        return [
            GaussianProcess(self.X, zeros, part, self.cube, variance=1.0, grow_nugget=True)
            for part in (kernel.difference, kernel.pooled)
            if part
        ]

    def error_sources(self, X: Array, by_height: Array) -> list[ErrorSource]:
        """Each part's error is taken as if the other part were known."""
        variances = self._variances[self.cube.category(X)], self._pool.fit.pooled_variance[None]
        return [
            ErrorSource(process, np.sqrt(variance).T * by_height)
            for process, variance in zip(self._processes, variances, strict=False)
        ]

    def loo_residuals(self) -> tuple[Array, Array]:
        """A point of the pool is predicted as it was when the pool was fitted."""
        residuals = self._weights / self._precisions[:, None]
        errors = np.sqrt(self._variances[self._category] / self._precisions[:, None])
        if self._pool.kernel.pooled:
            residuals[self._pool.rows], errors[self._pool.rows] = self._pool.loo_residuals()
        return residuals.T, errors.T

    @property
    def noise_sd(self) -> Array:
        """At each evaluation."""
        return np.sqrt(self._variances[self._category] * self._pool.kernel.difference.nugget).T

    def in_length_scales(self, X: Array) -> Array:
        return np.asarray(self.cube.embed(X) @ self._pool.kernel.difference.features.T)
