"""How the outputs of one category differ from their pooled means.

The differences are a small process, with a variance for each output, plus multiples of the pooled
mean of one output: the *regressor*. When a line or a bar is lost, each of the others takes a share
of its load, so a few evaluations tell the differences everywhere.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from geilm.core.box import Array
from geilm_toolbox.compiled.gram import Gram
from geilm_toolbox.gp.pooled import Pool, shrunk
from geilm_toolbox.gp.process import factorise


class Difference(NamedTuple):
    """Of k outputs at n points."""

    weights: Array  # (n, k)
    precisions: Array  # (n,), the diagonal of K⁻¹
    variances: Array  # (k,)
    regressor: int
    coefficients: Array  # (k,), of the regressor


def fit(pool: Pool, U: Array, Z: Array) -> Difference:
    """To the heights Z (n, k) at the points U of one category."""
    if not len(U):
        return Difference(Z, np.empty(0), pool.fit.usual_variance, 0, np.zeros(Z.shape[1]))
    points = pool.cube.embed(U)
    pooled = pool.mean(points)
    residuals = Z - pooled
    factorise(gram := Gram(points), pool.kernel.difference)

    # A coefficient has the prior variance of its output's process. So each candidate adds a term of
    # rank one to K, and its likelihood follows from the formula of Sherman and Morrison.
    weights, solved = gram.solve(residuals), gram.solve(pooled)
    norms = (weights * residuals).sum(axis=0)
    products = solved.T @ residuals  # (candidates, k)
    precisions = 1 + (solved * pooled).sum(axis=0)[:, None]
    explained = np.minimum(products**2 / precisions, norms)
    with_it, without = (
        shrunk(left, len(U), pool.fit.usual_variance) for left in (norms - explained, norms)
    )
    log_odds = (len(U) * np.log(without / with_it) - np.log(precisions)) / 2

    # Beforehand, an output is as likely to follow the regressor as not.
    regressor = int(np.logaddexp(log_odds, 0).sum(axis=1).argmax())
    follows = expit(log_odds[regressor])
    coefficients = follows * products[regressor] / precisions[regressor]
    return Difference(
        weights - np.outer(solved[:, regressor], coefficients),
        gram.inverse_diagonal().copy(),
        shrunk(norms - follows * explained[regressor], len(U), pool.fit.usual_variance),
        regressor,
        coefficients,
    )
