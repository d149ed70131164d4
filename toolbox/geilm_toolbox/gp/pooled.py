"""What all categories of some outputs have in common.

A category, such as an outage, usually changes a few outputs much and the rest hardly at all. So
each output's difference has its own variance in each category, and a category counts in the pooled
mean of an output only as far as it leaves that output alone.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from geilm.core.box import Array, Indices
from geilm_toolbox.compiled.gram import correlation
from geilm_toolbox.cube import CompactCube
from geilm_toolbox.gp import shared_kernel
from geilm_toolbox.gp.powers import PowerWarps
from geilm_toolbox.gp.process import growing_nuggets
from geilm_toolbox.gp.shared_kernel import SharedKernel
from geilm_toolbox.tuning import CATEGORY_PRIOR_COUNT, MAX_FIT_POINTS, MAX_POOLED_POINTS

_MIN_VARIANCE = 1e-10  # of an output of variance 1
_MAX_OPERATIONS = 2e10  # the outputs times the cube of the points, for variances by category


class _Fit(NamedTuple):
    """Of one output at n points, or with a last axis of several."""

    weights: Array  # K⁻¹z
    precisions: Array  # the diagonal of K⁻¹
    pooled_variance: Array
    usual_variance: Array  # of a category's difference


class Pool(NamedTuple):
    """Of k outputs, in the heights of their `warps`."""

    kernel: SharedKernel
    cube: CompactCube
    warps: PowerWarps
    points: Array  # n of them, embedded
    rows: Indices  # their numbers among those given
    fit: _Fit

    @property
    def weights(self) -> Array:
        """Of the pooled kernel at the `points`, shape (n, k)."""
        return np.asarray(self.fit.weights * self.fit.pooled_variance)

    def mean(self, points: Array) -> Array:
        """Shape (m, k), at embedded points."""
        if not self.kernel.pooled:
            return np.zeros((len(points), self.weights.shape[1]))
        return np.asarray(correlation(self.kernel.pooled, self.points, points).T @ self.weights)

    def loo_residuals(self) -> tuple[Array, Array]:
        """Shape (n, k); and their standard errors."""
        return self.fit.weights / self.fit.precisions, self.fit.precisions**-0.5

    def of(self, outputs: Indices) -> "Pool":
        fit = _Fit._make(part[..., outputs] for part in self.fit)
        return self._replace(warps=self.warps.of(outputs), fit=fit)


def fit(U: Array, Y: Array, cube: CompactCube, rng: np.random.Generator) -> Pool:
    """To the outputs Y (n, k) at U."""
    rows = rng.permutation(len(U))[:MAX_POOLED_POINTS]
    kernel, warps = shared_kernel.fit(U, Y, rows[:MAX_FIT_POINTS], cube)
    U, Z = U[rows], warps.forward(Y[rows])

    points = cube.embed(U)
    pooled, difference = kernel.parts_among(points)
    fitted = _alike_in_all_categories(Z, pooled, difference, kernel.pooled_share)
    if kernel.pooled and Z.shape[1] * len(U) ** 3 <= _MAX_OPERATIONS:
        category = np.unique(cube.category(U), return_inverse=True)[1]
        fits = [
            _by_category(z, pooled, difference, category, *variances)
            for z, *variances in zip(
                Z.T, fitted.pooled_variance, fitted.usual_variance, strict=True
            )
        ]
        fitted = _Fit._make(np.transpose(part) for part in zip(*fits, strict=True))
    return Pool(kernel, cube, warps, points, rows, fitted)


def _alike_in_all_categories(Z: Array, pooled: Array, difference: Array, share: float) -> _Fit:
    """All outputs from one factorisation. The pooled part has this `share` of each variance."""
    inverse = _inverse(share * pooled + (1 - share) * difference)
    weights = inverse @ Z
    variances = np.maximum((weights * Z).mean(axis=0), _MIN_VARIANCE)
    precisions = inverse.diagonal()[:, None] / variances
    return _Fit(weights / variances, precisions, share * variances, (1 - share) * variances)


def _by_category(
    z: Array,
    pooled: Array,
    difference: Array,
    category: Indices,
    pooled_variance: Array,
    usual_variance: Array,
    rounds: int = 3,
) -> _Fit:
    """One output, whose difference has its own variance in each category.

    The variances come from MacKay's (1992) iteration: each is the squared norm of its part's mean,
    over the effective number of values that the part explains.
    """
    variances = np.full(category.max() + 1, usual_variance)
    inverse = _inverse(pooled_variance * pooled + usual_variance * difference)
    for _ in range(rounds):
        weights = inverse @ z
        counts = variances * np.bincount(category, (inverse * difference).sum(axis=1))
        norms = variances**2 * np.bincount(category, weights * (difference @ weights))
        usual_variance = np.maximum(norms.sum() / counts.sum(), _MIN_VARIANCE)
        variances = shrunk(norms, counts, usual_variance)
        norm = pooled_variance**2 * weights @ pooled @ weights
        pooled_variance = np.maximum(norm / max(len(z) - counts.sum(), 1), _MIN_VARIANCE)
        inverse = _inverse(pooled_variance * pooled + variances[category, None] * difference)
    return _Fit(inverse @ z, inverse.diagonal().copy(), pooled_variance, usual_variance)


def shrunk(norms: Array, counts: ArrayLike, usual: Array | float) -> Array:
    """A category's variance, from the squared norm of so many values and the usual variance."""
    return np.asarray((norms + CATEGORY_PRIOR_COUNT * usual) / np.add(counts, CATEGORY_PRIOR_COUNT))


def _inverse(K: Array) -> Array:
    attempts = (K + np.diag(nugget * K.diagonal()) for nugget in growing_nuggets(1e-12))
    factor = next(L for L, failed in (lapack.dpotrf(A, lower=True) for A in attempts) if not failed)
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    return np.asarray(lower + lower.T - np.diag(lower.diagonal()))
