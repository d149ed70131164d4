"""Which evaluations are outliers, once a repeat has shown that there are some.

A model is fitted to the best-behaved points, and then takes back each point that it can predict.
A point that its repeat agrees with is no outlier.
"""

import numpy as np
from scipy import stats

from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive.repeats import pairs
from geilm.toolbox.cube import Cube
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.gp.selection import SIDES, Fit, conditioned, select

_FEWEST_POINTS = 16  # with fewer, a model can explain any of them away
_TRIM, _TRIMS = 0.08, 4  # the share of the points that goes after each first fit, and how often
_MOST_ROUNDS = 6  # of taking points back
_IN_ERRORS = 5  # an outlier is off by this many standard errors,
_IN_SPREADS = 0.2  # and by this many standard deviations of the other values
_AGREEMENT = 0.1  # of a point's error: a repeat with a value this close bears it out
_GAP = 3  # the median outlier is off by this many times the worst other point; noise is not
_PROOF = 15  # the gain in log density that earns outliers; steep corners often gain 10
_OMITTED = (1 + np.log(2 * np.pi)) / 2  # from a fit's score, for each point


def screen(U: Array, y: Array, cube: Cube, rng: np.random.Generator) -> tuple[Fit, Mask] | None:
    """A fit without the outliers, and which those are; None unless it beats a fit to all."""
    if len(y) < _FEWEST_POINTS:
        return None
    plain = select(U, y, cube, ["uneven", "noisy"], SIDES, [], rng)[0]
    out, fits = _trimmed(U, y, cube, rng), list[Fit]()
    for _ in range(_MOST_ROUNDS):
        if not np.ptp(y[~out]):
            return None
        fits = select(U[~out], y[~out], cube, ["gauss"], SIDES, fits[:1], rng)
        fitted_without, out = out, far_off(fits[0], U, y, cube, out)
        if not out.any() or (out == fitted_without).all():
            break
    if not out.any():
        return None
    sizes = np.abs(_errors(fits[0], U, y, cube, out)[0])
    if np.median(sizes[out]) < _GAP * sizes[~out].max():
        return None
    gain = fits[0].score + _score_as_outliers(y, fitted_without) - plain.score
    return (fits[0], out) if gain > _PROOF else None


def far_off(fit: Fit, U: Array, y: Array, cube: Cube, doubted: Mask) -> Mask:
    """The points that cannot be predicted from those others that are not `doubted`."""
    errors, expected = _errors(fit, U, y, cube, doubted)
    far = np.abs(errors) > np.maximum(_IN_ERRORS * expected, _IN_SPREADS)
    reproduced = np.zeros(len(y), dtype=bool)
    for i, j in pairs(U, cube):
        reproduced[[i, j]] |= abs(errors[i] - errors[j]) < _AGREEMENT * abs(errors[i])
    return np.asarray(far & ~reproduced)


def _trimmed(U: Array, y: Array, cube: Cube, rng: np.random.Generator) -> Mask:
    """More points than can be outliers: the worst predicted, by fits that allow much noise."""
    out, fits = np.zeros(len(y), dtype=bool), list[Fit]()
    for _ in range(_TRIMS):
        if np.ptp(y[~out]):
            fits = select(U[~out], y[~out], cube, ["noisy"], [0], fits, rng)
            model, _ = conditioned(fits[0], U[~out], y[~out], cube, steps=1)
            out[np.flatnonzero(~out)[_worst(model, round(_TRIM * len(y)))]] = True
    return out


def _worst(model: GaussianProcess, count: int) -> list[int]:
    """One at a time, as an outlier spoils the predictions of its neighbours too."""
    precision = np.linalg.inv(model.prior(model.X, model.X) + model.kernel.nugget * np.eye(model.n))
    left, worst = list(range(model.n)), list[int]()
    values = model.z - model.trend
    for _ in range(count):
        k = int(np.argmax((precision @ values) ** 2 / np.abs(precision.diagonal())))
        precision = precision - np.outer(precision[k], precision[k]) / precision[k, k]
        precision, values = np.delete(np.delete(precision, k, 0), k, 1), np.delete(values, k)
        worst.append(left.pop(k))
    return worst


def _errors(fit: Fit, U: Array, y: Array, cube: Cube, out: Mask) -> tuple[Array, Array]:
    """Each value minus its prediction from the other points that are not `out`, and its error.

    Both are in standard deviations of those points' warped values.
    """
    model, warp = conditioned(fit, U[~out], y[~out], cube, steps=1)
    errors, expected = np.empty((2, len(y)))
    errors[~out], expected[~out] = model.loo_residuals()
    if out.any():
        errors[out] = warp.forward(y[out]) - model.mean_and_gradient(U[out])[0]
        expected[out] = np.hypot(model.standard_error(U[out]), model.noise)
    return errors, expected


def _score_as_outliers(y: Array, out: Mask) -> float:
    """The log density of just these points going wrong, each with any value in the range seen."""
    which = stats.bernoulli.logpmf(out, out.mean()).sum()
    return float(which + out.sum() * (_OMITTED - np.log(np.ptp(y))))
