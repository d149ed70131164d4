"""Evaluations that are far off: scattered ones, which a model of all the others cannot explain.

The model is fitted to the best-behaved points, and then takes back each point that it can predict.
The bottom of a narrow well and the far side of a jump look like outliers too, so `confirm` repeats
some. A point that its repeat agrees with is no outlier; nor is any, unless one failed that test.
"""

import numpy as np
from scipy import stats
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.core.box import Array, Mask
from geilm.gp.process import GaussianProcess
from geilm.gp.selection import SIDES, Fit, conditioned, select

REPEAT = 0.005  # of the box: a point this near another is a repeat of it

_FEWEST_POINTS = 16  # with fewer, a model can explain any of them away
_TRIM, _TRIMS = 0.08, 4  # the share of the points that goes after each first fit, and how often
_MOST_ROUNDS = 6  # of taking points back
_IN_ERRORS = 5  # an outlier is off by this many standard errors,
_IN_SPREADS = 0.2  # and by this many standard deviations of the other values
_AGREEMENT = 0.1  # of a point's error: a repeat with a value this close bears it out
_CHANCE = 0.01  # outliers less likely than this to be so close together are a feature of f
_ROOM_DIGITS = 9  # so that the points of a grid tie
_GAP = 3  # the median outlier is off by this many times the worst of the other points
_PROOF = 15  # the gain in log density that earns outliers; steep corners often gain 10
_OMITTED = (1 + np.log(2 * np.pi)) / 2  # from a fit's score, for each point


def screen(
    U: Array, y: Array, plain: Fit, rng: np.random.Generator, is_final: bool
) -> tuple[Fit, Mask] | None:
    """A fit without the outliers, and which those are; None unless it beats the `plain` fit.

    During a search a suspicion is enough, as a repeat will settle it. An answer needs more.
    """
    errors, _ = _errors(plain, U, y, np.zeros(len(y), dtype=bool))
    if len(y) < _FEWEST_POINTS or np.abs(errors).max() < _IN_SPREADS:
        return None
    out, fits = _trimmed(U, y, rng), list[Fit]()
    for _ in range(_MOST_ROUNDS):
        if not np.ptp(y[~out]):
            return None
        fits = select(U[~out], y[~out], ["gauss"], SIDES, fits[:1], rng)
        fitted_without, out = out, far_off(fits[0], U, y, out)
        if not out.any() or (out == fitted_without).all():
            break
    if not out.any():
        return None
    lie_in_gaps = is_final and _chance_of_gaps(U, out) <= _CHANCE
    if not any_refuted(U, out) and (lie_in_gaps or not _look_like_outliers(fits[0], U, y, out)):
        return None
    gain = fits[0].score + _score_as_outliers(y, fitted_without) - plain.score
    return (fits[0], out) if gain > _PROOF else None


def far_off(fit: Fit, U: Array, y: Array, doubted: Mask) -> Mask:
    """The points that cannot be predicted from those others that are not `doubted`."""
    errors, expected = _errors(fit, U, y, doubted)
    far = np.abs(errors) > np.maximum(_IN_ERRORS * expected, _IN_SPREADS)
    reproduced = np.zeros(len(y), dtype=bool)
    for i, j in KDTree(U).query_pairs(REPEAT, p=np.inf):
        reproduced[[i, j]] |= abs(errors[i] - errors[j]) < _AGREEMENT * abs(errors[i])
    if (far & reproduced).any() and not any_refuted(U, far):
        return np.zeros(len(y), dtype=bool)
    return np.asarray(far & ~reproduced)


def any_refuted(U: Array, out: Mask) -> bool:
    """Whether one of these outliers has a repeat that is sound."""
    return bool((cdist(U[out], U[~out], "chebyshev") <= REPEAT).any())


def _trimmed(U: Array, y: Array, rng: np.random.Generator) -> Mask:
    """More points than can be outliers: the worst predicted, by fits that allow much noise."""
    out, fits = np.zeros(len(y), dtype=bool), list[Fit]()
    for _ in range(_TRIMS):
        if np.ptp(y[~out]):
            fits = select(U[~out], y[~out], ["noisy"], [0], fits, rng)
            model, _ = conditioned(fits[0], U[~out], y[~out], steps=1)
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


def _errors(fit: Fit, U: Array, y: Array, out: Mask) -> tuple[Array, Array]:
    """Each value minus its prediction from the other points that are not `out`, and its error.

    Both are in standard deviations of those points' warped values.
    """
    model, warp = conditioned(fit, U[~out], y[~out], steps=1)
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


def _look_like_outliers(fit: Fit, U: Array, y: Array, out: Mask) -> bool:
    """They stand apart in size, and lie no closer together than chance would have it."""
    sizes = np.abs(_errors(fit, U, y, out)[0])
    chances = _chance_of_pairs(U, out), _chance_of_one_side(U, out)
    return bool(np.median(sizes[out]) > _GAP * sizes[~out].max() and min(chances) > _CHANCE)


def _chance_of_pairs(U: Array, out: Mask) -> float:
    """That outliers are as often each other's nearest points. A pair counts twice, so halve."""
    nearest = KDTree(U).query(U[out], k=2)[1][:, 1]
    pairs, share = out[nearest].sum(), (out.sum() - 1) / (len(out) - 1)
    return float(stats.binom.sf(pairs // 2 - 1, (out.sum() + 1) // 2, share))


def _chance_of_one_side(U: Array, out: Mask) -> float:
    """That their centre is as far from that of all points."""
    offset = U[out].mean(axis=0) - U.mean(axis=0)
    spread = np.atleast_2d(np.cov(U.T)) * (1 - out.mean()) / out.sum()
    return float(stats.chi2.sf(offset @ np.linalg.pinv(spread) @ offset, len(offset)))


def _chance_of_gaps(U: Array, out: Mask) -> float:
    """That they are as far from other points. In a gap, a true value can surprise any model."""
    room = KDTree(U).query(U, k=2)[0][:, 1].round(_ROOM_DIGITS)
    return float(stats.mannwhitneyu(room[out], room[~out], alternative="greater").pvalue)
