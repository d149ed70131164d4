"""Maximum-likelihood fits of a Kriging model as DiceKriging makes them, weakness included.

The search is on the raw scale, so a first step of L-BFGS-B can throw a range to its lower bound
of 1e-10. The likelihood is flat there, and the fit stays: it has collapsed.
"""

import numpy as np

from geilm.compiled.descent import R_OPTIM, descend
from geilm.core.box import Array
from geilm.paper.kriging import Kriging
from geilm.paper.likelihood import NUGGETS, Likelihood

_BFGS_DRAWS = 20  # DiceKriging's default
# These two are calibrated so that fits collapse about as often as R's.
_GENERATION = 7
_GENERATIONS = 5
_PROGRESS = 1e-3  # the least gain in log-likelihood that earns another generation


def climb(likelihood: Likelihood, start: Array) -> tuple[Array, float]:
    """R's L-BFGS-B from one start: where it ends, and the log-likelihood there."""

    def loss(points: Array) -> tuple[Array, Array]:
        point = points[0]
        return np.array([-likelihood.value(point)]), -likelihood.gradient(point)[None]

    (end,), (lowest,) = descend(loss, start[None], likelihood.lower, likelihood.upper, R_OPTIM)
    return end, -lowest


def _best_of(likelihood: Likelihood, candidates: Array) -> tuple[Array, float]:
    values = [likelihood.value(candidate) for candidate in candidates]
    return candidates[np.argmax(values)], max(values)


def bfgs(likelihood: Likelihood, rng: np.random.Generator) -> Array:
    """DiceKriging's default: one climb from the best of a few draws."""
    start, _ = _best_of(likelihood, likelihood.draw(_BFGS_DRAWS, rng))
    return climb(likelihood, start)[0]


def genetic(likelihood: Likelihood, rng: np.random.Generator) -> Array:
    """A stand-in for mlrMBO's default, rgenoud: offspring lie between the best and a new draw."""
    start, _ = _best_of(likelihood, likelihood.draw(_GENERATION, rng))
    best, highest = climb(likelihood, start)
    for _ in range(_GENERATIONS):
        pull = rng.random((_GENERATION, 1)) ** 2
        offspring = best + pull * (likelihood.draw(_GENERATION, rng) - best)
        start, value = _best_of(likelihood, offspring)
        if likelihood.stalls and not value > highest + _PROGRESS:
            start, value = climb(likelihood, best)  # as rgenoud does in every generation
        if not value > highest + _PROGRESS:
            break
        best, highest = climb(likelihood, start)
    return best


FITS = {"genetic": genetic, "bfgs": bfgs}


def fitted(
    X: Array, y: Array, kernel: str, fit: str, nugget: str, rng: np.random.Generator
) -> Kriging:
    """The most likely model that the search finds.

    Without a nugget, R stops with an error at the first singular covariance. The paper has all
    its runs, so such a fit is made again with the fixed nugget.
    """
    likelihood = NUGGETS[nugget](X, y, kernel)
    try:
        likelihood.value(FITS[fit](likelihood, rng))
    except np.linalg.LinAlgError:
        return fitted(X, y, kernel, fit, "fixed", rng)
    return likelihood.model
