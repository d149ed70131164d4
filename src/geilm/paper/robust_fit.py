"""A maximum-likelihood fit that cannot collapse, for protocol `robust`."""

import numpy as np

from geilm.compiled.descent import Rule, descend
from geilm.core.box import Array
from geilm.core.method import MOST_POINTS
from geilm.paper.kriging import Kriging
from geilm.paper.likelihood import NUGGET


def fit_robust(U: Array, z: Array, kernel: str, rng: np.random.Generator) -> Kriging:
    """A fit to points in the unit cube and values of variance 1, on the log scale.

    Ranges stay between 1 % of the box, below which no affordable design correlates, and 5 boxes.
    L-BFGS-B runs from the best of six equal ranges and from the best of six random ones.
    Beyond `MOST_POINTS` it fits to a random subset, so that a step costs one factorisation.
    """
    subset = rng.permutation(len(z))[:MOST_POINTS] if len(z) > MOST_POINTS else slice(None)
    model = Kriging(U[subset], z[subset], kernel, NUGGET)
    n, p = model.X.shape
    lower, upper = np.log([[0.01] * p + [0.01], [5.0] * p + [1e3]])

    def loss(points: Array) -> tuple[Array, Array]:
        """Per point of the design, which keeps the first step of L-BFGS-B short."""
        values, gradients = np.empty(len(points)), np.zeros(points.shape)
        for k, point in enumerate(np.exp(points)):
            values[k] = -model.condition(point[:-1], point[-1]) / n
            if np.isfinite(values[k]):
                gradients[k] = -model.likelihood_gradient()[:-1] / n
        return values, gradients

    equal = np.geomspace(np.full(p, 0.05), np.full(p, 2.0), 6)
    scattered = np.exp(rng.uniform(np.log(0.05), np.log(2.0), (6, p)))
    ranges = [max(group, key=lambda r: model.condition(r, 1.0)) for group in (equal, scattered)]
    ends, values = descend(loss, np.log(np.c_[ranges, [1, 1]]), lower, upper, Rule(ftol=1e-5))
    best = np.exp(ends[np.argmin(values)])
    model = model if n == len(z) else Kriging(U, z, kernel, NUGGET)
    while not np.isfinite(model.condition(best[:-1], best[-1])) and model.nugget < 1:
        model.nugget *= 10
    return model
