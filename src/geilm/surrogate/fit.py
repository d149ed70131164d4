"""Maximum-likelihood fits of a Kriging model, under the two protocols."""

import numpy as np

from geilm.box import Array
from geilm.surrogate.descent import descend
from geilm.surrogate.kriging import Kriging

NUGGET = 1e-8  # times var(y)
MOST_POINTS = 256  # a user's search fits its parameters to a subset beyond this
_CANDIDATES = 7


def fit_paper(X: Array, y: Array, kernel: str, rng: np.random.Generator) -> Kriging:
    """A stand-in for DiceKriging's genetic search, weakness included.

    Ranges and variance are searched on their raw scale, so a first step of L-BFGS-B can throw a
    range to its lower bound of 1e-10, where the likelihood is flat and the fit stays.
    """
    spread = float(np.var(y, ddof=1)) or 1.0
    model = Kriging(X, y, kernel, NUGGET * spread)
    lower = np.append(np.full(X.shape[1], 1e-10), 0.1 * spread)
    upper = np.append(np.maximum(2 * np.ptp(X, axis=0), 2e-10), 10 * spread)

    def draw() -> Array:
        low, high = np.append(lower[:-1], 0.5 * spread), np.append(upper[:-1], 1.5 * spread)
        return np.asarray(low + (high - low) * rng.random((_CANDIDATES, len(low))))

    def best_of(candidates: Array) -> tuple[Array, float]:
        losses = [-model.condition(c[:-1], c[-1]) for c in candidates]
        return candidates[np.argmin(losses)], min(losses)

    def loss(points: Array) -> tuple[Array, Array]:
        value = -model.condition(points[0, :-1], points[0, -1])
        return np.array([value]), -model.likelihood_gradient() / points

    start, _ = best_of(draw())
    (best,), (lowest,) = descend(loss, start[None], lower, upper)
    for _ in range(5):
        start, value = best_of(best + rng.random((_CANDIDATES, 1)) ** 2 * (draw() - best))
        if not value < lowest - 1e-3:
            break
        (best,), (lowest,) = descend(loss, start[None], lower, upper)
    model.condition(best[:-1], best[-1])
    return model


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
                gradients[k] = -model.likelihood_gradient() / n
        return values, gradients

    equal = np.geomspace(np.full(p, 0.05), np.full(p, 2.0), 6)
    scattered = np.exp(rng.uniform(np.log(0.05), np.log(2.0), (6, p)))
    ranges = [max(group, key=lambda r: model.condition(r, 1.0)) for group in (equal, scattered)]
    ends, values = descend(loss, np.log(np.c_[ranges, [1, 1]]), lower, upper, ftol=1e-5)
    best = np.exp(ends[np.argmin(values)])
    model = model if n == len(z) else Kriging(U, z, kernel, NUGGET)
    while not np.isfinite(model.condition(best[:-1], best[-1])) and model.nugget < 1:
        model.nugget *= 10
    return model
