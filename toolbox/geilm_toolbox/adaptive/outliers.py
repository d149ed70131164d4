"""The observations as a model should see them: without their outliers.

A value is in doubt if it stands out from its neighbours. It is an outlier if a model of the others
cannot predict it, and if all such values are far likelier as mishaps than as part of the function.
A good value may be a narrow well, so it is never in doubt until a repeat has differed.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive import repeats
from geilm_toolbox.cube import Cube
from geilm_toolbox.gp.location import surrounding_count
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.selection import BOTH_SIDES, Fit, conditioned, select
from geilm_toolbox.space.observations import SAME_POINT, Observations, Status
from geilm_toolbox.tuning import MAX_FIT_POINTS

_LIKELIHOOD_CONSTANT = (1 + np.log(2 * np.pi)) / 2  # that a fit's score omits, for each point


class Screening:
    """`data` is the `whole` table less its `outliers`."""

    def __init__(self, whole: Observations, outliers: Mask | None = None) -> None:
        self.whole = whole
        self.outliers = np.zeros(len(whole), dtype=bool) if outliers is None else outliers
        self.status = np.where(self.outliers, Status.OUTLIER, whole.status)
        self.data = whole.subset(~self.outliers) if self.outliers.any() else whole


class _Runs(NamedTuple):
    U: Array
    y: Array
    cube: Cube
    may_be_lucky: bool  # a good value may be an outlier too

    def subset(self, which: Indices | Mask) -> "_Runs":
        return self._replace(U=self.U[which], y=self.y[which])

    def neighbours(self, count: int) -> Indices:
        """Of each run, the nearest others. The run itself may come second to its repeat."""
        nearest = self.cube.tree(self.U).query(self.U, k=min(1 + count, len(self.y)))[1]
        is_itself = nearest == np.arange(len(nearest))[:, None]
        return np.asarray(np.where(is_itself, nearest[:, :1], nearest)[:, 1:])


def screened(data: Observations, count: int, memory: Memory) -> Screening:
    """A fit to the first `count` usable evaluations judges them, and the later ones too."""
    U, y, rng = data.unaveraged.U, data.unaveraged.y, data.rng("screen", count)
    # A repeat that gives the same value counts once, or the two would predict each other.
    rows = np.c_[U, y / np.ptp(y)].round(9)
    _, firsts, row_of = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    distinct = np.sort(firsts)
    runs = _Runs(U[distinct], y[distinct], data.cube, repeats.any_differed(data))
    chosen = np.sort(rng.permutation(np.sum(distinct < count))[:MAX_FIT_POINTS])
    first = runs.subset(chosen)
    key = fingerprint("outliers", first.U, first.y, first.may_be_lucky)
    if not (found := memory.get(key, _fit_without_outliers, first, rng)):
        return Screening(data)
    fit, is_outlier = found
    in_doubt = _stands_out(runs)
    in_doubt[chosen] = is_outlier
    outliers = np.zeros(len(data), dtype=bool)
    is_outlier = in_doubt & _is_far_off(fit, runs, in_doubt)
    outliers[data.usable] = np.isin(firsts[row_of.ravel()], distinct[is_outlier])
    return Screening(data, outliers)


def _fit_without_outliers(
    runs: _Runs,
    rng: np.random.Generator,
    min_points: int = 16,
    max_rounds: int = 4,
    min_gap: float = 5,
    min_log_evidence: float = 30,
) -> tuple[Fit, Mask] | None:
    """And which those are; None if there seem to be none.

    Args:
        min_points: With fewer, a model can explain any of them away.
        max_rounds: Of fitting and taking points back.
        min_gap: The median outlier is off by this many times the upper quartile. Noise is not.
        min_log_evidence: The gain over a fit to all points. A jump or a lone hill can gain 20.
    """
    if len(runs.y) < min_points:
        return None
    fits: list[Fit] = []
    is_out = _stands_out(runs)
    for _ in range(max_rounds):
        U, y = runs.U[~is_out], runs.y[~is_out]
        if not is_out.any() or not np.ptp(y):
            return None
        sides = [fits[0].side] if fits else BOTH_SIDES
        fits = select(U, y, runs.cube, ["nearly_additive"], sides, fits[:1], rng)
        was_out, is_out = is_out, _is_far_off(fits[0], runs, is_out)
        if (is_out == was_out).all():
            break
    if not is_out.any() or not _are_isolated(runs, is_out) or not _are_enclosed(runs, is_out):
        return None
    sizes = np.abs(_residuals(fits[0], runs, is_out)[0])
    if np.median(sizes[is_out]) < min_gap * np.quantile(sizes, 0.75):
        return None
    fit_to_all = select(
        runs.U, runs.y, runs.cube, ["matern", "noisy", "nearly_additive"], BOTH_SIDES, [], rng
    )[0]
    log_evidence = fits[0].score + _score_as_outliers(runs.y, was_out) - fit_to_all.score
    return (fits[0], is_out) if log_evidence > min_log_evidence else None


def _stands_out(runs: _Runs, fence: float = 1, least: float = 0.5) -> Mask:
    """Beyond Tukey's `fence` around its neighbours, by at `least` a share of the overall IQR."""
    nearest = runs.neighbours(surrounding_count(runs.U.shape[1]) + 2)
    low, high = np.quantile(runs.y[nearest], [0.25, 0.75], axis=1)
    allowance = np.maximum(fence * (high - low), least * stats.iqr(runs.y))
    return (runs.y > high + allowance) | ((runs.y < low - allowance) & runs.may_be_lucky)


def _are_isolated(runs: _Runs, is_out: Mask, neighbours: int = 3, slack: float = 0.2) -> bool:
    """Whether they are hardly more common beside each other than elsewhere. A steep wall is not."""
    return bool(is_out[runs.neighbours(neighbours)[is_out]].mean() < 2 * is_out.mean() + slack)


def _are_enclosed(runs: _Runs, is_out: Mask, max_inputs: int = 4, angle: float = 145) -> bool:
    """Whether most lie between other runs, as a penalty's values do not. That takes few inputs.

    Seen from such a point, two of the nearest others are more than the `angle` apart, in degrees.
    """
    others, dim = runs.U[~is_out], runs.U.shape[1]
    if dim > max_inputs:
        return True
    nearest = runs.cube.tree(others).query(runs.U[is_out], k=min(8 * dim, len(others)))[1]
    offsets = runs.cube.offsets(runs.U[is_out, None], others[nearest])
    directions = offsets / (np.linalg.norm(offsets, axis=2, keepdims=True) + SAME_POINT)
    cosines = (directions @ directions.swapaxes(1, 2)).min(axis=(1, 2))
    return bool(np.median(cosines) < np.cos(np.radians(angle)))


def _is_far_off(
    fit: Fit,
    runs: _Runs,
    in_doubt: Mask,
    in_errors: float = 3.5,
    min_residual: float = 0.2,
    agreement: float = 0.1,
) -> Mask:
    """The points that cannot be predicted from those others that are not `in_doubt`.

    A good value is true if its repeat has the same residual, to within a share `agreement`.
    """
    residuals, standard_errors = _residuals(fit, runs, in_doubt)
    is_far = np.abs(residuals) > np.maximum(in_errors * standard_errors, min_residual)
    is_trusted = np.full(len(residuals), not runs.may_be_lucky)
    for i, j in repeats.pairs(runs.U, runs.cube):
        is_trusted[[i, j]] |= abs(residuals[i] - residuals[j]) < agreement * abs(residuals[i])
    return np.asarray(is_far & ((residuals > 0) | ~is_trusted))


def _residuals(fit: Fit, runs: _Runs, is_out: Mask) -> tuple[Array, Array]:
    """Each height minus its prediction from the other points that are in, and the error of that."""
    U, y = runs.U, runs.y
    process, warp = conditioned(fit, U[~is_out], y[~is_out], runs.cube, steps=1)
    residuals, standard_errors = np.empty((2, len(y)))
    residuals[~is_out], standard_errors[~is_out] = process.loo_residuals()
    if is_out.any():
        residuals[is_out] = warp.forward(y[is_out]) - process.mean(U[is_out])
        standard_errors[is_out] = np.hypot(process.standard_error(U[is_out]), process.noise_sd)
    return residuals, standard_errors


def _score_as_outliers(y: Array, is_out: Mask) -> float:
    """The log density of just these points going wrong, each with any value in the range seen."""
    of_choice = stats.bernoulli.logpmf(is_out, is_out.mean()).sum()
    of_units = (~is_out).sum() * np.log(np.ptp(y) / np.ptp(y[~is_out]))  # a fit's range is 1
    return float(of_choice + is_out.sum() * _LIKELIHOOD_CONSTANT + of_units)
