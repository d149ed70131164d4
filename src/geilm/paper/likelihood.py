"""What DiceKriging maximises, for each way to treat the nugget.

The parameters are the ranges θ and at most one more, all on their raw scale. Their bounds and
first guesses are those of DiceKriging 1.5.6, except that the pair at the median distance counts
as far apart, so that two points have such a pair. That moves the variance's bounds by under 1 %.
"""

import numpy as np
from scipy.spatial.distance import pdist

from geilm.core.box import Array
from geilm.paper.kriging import Kriging

FIXED_NUGGET = 1e-8  # times var(y): mlrMBO's choice for a function without noise
SHORTEST_RANGE = 1e-10
_LEAST_SIGNAL = 1e-9  # stands for α = 0, where the derivative by α would be 0 / 0


class NoNugget:
    """The ranges alone. The variance is profiled out, and the covariance can be singular."""

    stalls = False  # whether a climb often ends short of the top, and gains by starting anew

    def __init__(self, X: Array, y: Array, kernel: str) -> None:
        # Whether a factorisation fails hangs on the last bits, so the kernel is not tabulated.
        self.model = Kriging(X, y, kernel, nugget=0.0)
        self.lower, self.upper = _range_bounds(X)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.lower, self.upper, (count, len(self.lower)))

    def value(self, parameters: Array) -> float:
        """The log-likelihood. Leaves `model` conditioned on the parameters."""
        if self.model.condition(parameters, 1.0) == -np.inf:
            raise np.linalg.LinAlgError("the covariance is singular")
        return self.model.profile()

    def gradient(self, parameters: Array) -> Array:
        """Of `value`, which must have been called with these parameters last."""
        return self.model.likelihood_gradient()[:-2] / parameters


class FixedNugget:
    """The ranges and the variance, with a nugget of 1e-8 var(y)."""

    stalls = False

    def __init__(self, X: Array, y: Array, kernel: str) -> None:
        spread = float(np.var(y, ddof=1))
        self.model = Kriging(X, y, kernel, FIXED_NUGGET * spread, tabulate=True)
        distances = pdist(X)
        far = distances >= _quantile(distances, 0.5)
        guesses = spread, _semivariance(y, far) or spread
        lower, upper = _range_bounds(X)
        self.lower = np.append(lower, min(guesses) / 10)
        self.upper = np.append(upper, max(guesses) * 10)
        guess = sum(guesses) / 2
        self._draws = np.append(lower, 0.5 * guess), np.append(upper, 1.5 * guess)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(*self._draws, (count, len(self.lower)))

    def value(self, parameters: Array) -> float:
        return self.model.condition(parameters[:-1], parameters[-1])

    def gradient(self, parameters: Array) -> Array:
        return self.model.likelihood_gradient()[:-1] / parameters


class EstimatedNugget:
    """The ranges and the signal's share α of the total variance, which is profiled out."""

    stalls = True  # near α = 1 the likelihood is some 1e8 times steeper in α than in a range

    def __init__(self, X: Array, y: Array, kernel: str) -> None:
        self.model = Kriging(X, y, kernel, nugget=0.0, tabulate=True)
        lower, upper = _range_bounds(X)
        self.lower, self.upper = np.append(lower, _LEAST_SIGNAL), np.append(upper, 1 - FIXED_NUGGET)
        self._angle = np.arccos(np.sqrt(_noise_share(X, y)))  # α = sin²(angle)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        draws = rng.uniform(self.lower, self.upper, (count, len(self.lower)))
        angles = rng.uniform(0.5 * self._angle, min(1.5 * self._angle, np.pi / 2), count)
        draws[:, -1] = np.clip(np.sin(angles) ** 2, self.lower[-1], self.upper[-1])
        return draws

    def value(self, parameters: Array) -> float:
        self.model.nugget = 1 - parameters[-1]
        self.model.condition(parameters[:-1], parameters[-1])
        return self.model.profile()

    def gradient(self, parameters: Array) -> Array:
        """At the best total variance, moving α gains just what the nugget's loss of it does."""
        by_parameter = self.model.likelihood_gradient()
        by_parameter[-2] = -(self.model.variance + self.model.nugget) * by_parameter[-1]
        return by_parameter[:-1] / parameters


Likelihood = NoNugget | FixedNugget | EstimatedNugget
NUGGETS: dict[str, type[Likelihood]] = {
    "fixed": FixedNugget,
    "none": NoNugget,
    "estimated": EstimatedNugget,
}


def _range_bounds(X: Array) -> tuple[Array, Array]:
    """From next to nothing to twice the design's extent."""
    lower = np.full(X.shape[1], SHORTEST_RANGE)
    return lower, 2 * np.maximum(np.ptp(X, axis=0), lower)


def _quantile(values: Array, share: float) -> float:
    """The lowest of the values that is at or above their quantile."""
    k = int(np.ceil(share * (len(values) - 1)))
    return float(np.partition(values, k)[k])


def _squared_changes(y: Array) -> Array:
    """For each pair of points, in the order of `pdist`."""
    return np.asarray(pdist(y[:, None], "sqeuclidean"))


def _semivariance(y: Array, pairs: Array) -> float:
    return float(_squared_changes(y) @ pairs / pairs.sum() / 2)


def _noise_share(X: Array, y: Array) -> float:
    """A first guess at 1 - α: how much values differ as the closest pairs' distance goes to 0."""
    distances, pairs = pdist(X), len(y) * (len(y) - 1)
    apart = distances >= _quantile(distances, np.clip(100 / pairs, 0.1, 0.5))
    total = max(np.var(y, ddof=1), _semivariance(y, apart))
    close = distances <= np.quantile(distances, np.clip(20 / pairs, 0.01, 0.5))
    line = np.c_[np.ones(close.sum()), distances[close] ** 2]
    share = np.linalg.lstsq(line, _squared_changes(y)[close])[0][0] / total
    return float(share) if 0 < share < 1 else 0.1 if share <= 0 else 0.9
