"""The two steps of a comparison: a difference on each problem, and signed ranks over problems."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from geilm.core.box import Array, Indices

FEWEST_PROBLEMS = 6  # for a 95 % interval: five signs agree by chance in 1 case of 16
_LOWER_IS_BETTER = "ahd", "best_y", "cpu_seconds"
_DIGITS = 12  # what differs beyond them is rounding, and counts as a tie


class Estimate(NamedTuple):
    difference: float = np.nan
    low: float = np.nan  # a 95 % interval
    high: float = np.nan
    p: float = np.nan
    wins: int = 0  # problems with a positive difference
    losses: int = 0


def by_problem(runs: pd.DataFrame, baseline: pd.DataFrame, score: str = "f1") -> pd.DataFrame:
    """An `Estimate` of one method's lead over another on each problem, at equal budgets.

    Runs without a score are left out, and so are problems without a common range of budgets.
    """
    both = pd.concat([runs.assign(ours=1), baseline.assign(ours=0)], ignore_index=True)
    y = both[score].astype(float)
    both["y"] = -abs(y - 1) if score == "pr" else -y if score in _LOWER_IS_BETTER else y
    both = both.loc[np.isfinite(y), ["function", "ours", "n_init", "repetition", "n_total", "y"]]
    common = {name: _in_common_range(one) for name, one in both.groupby("function", sort=False)}
    rows = {name: _lead(one) for name, one in common.items() if len(one)}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="function"), Estimate._fields)


def _in_common_range(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs at budgets that both cover. If no curve fits those, also each one's next budgets."""
    n, ours = runs.n_total.to_numpy(), runs.ours.to_numpy()
    budgets = [np.unique(n[ours == side]) for side in (0, 1)]
    if not all(map(len, budgets)):
        return runs[:0]
    low, high = max(own[0] for own in budgets), min(own[-1] for own in budgets)
    if low > high:
        return runs[:0]
    counts = [np.sum((low <= own) & (own <= high)) for own in budgets]
    if all(counts) and (low == high or max(counts) > 1):
        return runs[(low <= n) & (n <= high)]
    below = np.array([own[own <= low][-1] for own in budgets])
    above = np.array([own[own >= high][0] for own in budgets])
    return runs[(below[ours] <= n) & (n <= above[ours])]


def _lead(runs: pd.DataFrame) -> Estimate:
    """The gap between two parallel curves, at most cubic in log(budget), with Student's interval.

    Searches with the same n_init and repetition may share their design, so they are one unit.
    """
    ours, n_init, repetition, n_total, y = (
        runs[name].to_numpy() for name in ("ours", "n_init", "repetition", "n_total", "y")
    )
    degree = min(3, max(len(np.unique(n_total[ours == side])) for side in (0, 1)) - 1)
    size = np.log(n_total.astype(float))
    X = np.column_stack([ours, np.vander(size - size.mean(), degree + 1)])
    solver = np.linalg.pinv(X)
    lead = round(solver[0] @ y, _DIGITS) + 0.0
    cell, signs = _groups(ours, n_init, n_total), (int(lead > 0), int(lead < 0))
    repeats = np.bincount(cell)[cell]
    if min(repeats[ours == side].max() for side in (0, 1)) < 2:
        return Estimate(lead, np.nan, np.nan, np.nan, *signs)
    from_cell_mean = y - np.bincount(cell, y)[cell] / repeats
    unbiased = from_cell_mean * np.sqrt(repeats / np.maximum(repeats - 1, 1))
    shares = solver[0] * np.where(repeats > 1, unbiased, y - X @ (solver @ y))
    strata = [n_init == one for one in pd.unique(n_init)]
    units = [np.bincount(_groups(repetition[rows]), shares[rows]) for rows in strata]
    variances = np.array([own @ own for own in units])
    searches = np.array([_fewest_searches(ours[rows], repetition[rows]) for rows in strata])
    if not (error := round(np.sqrt(variances.sum()), _DIGITS)):  # all searches agree: a sign test
        return Estimate(lead, lead, lead, 0.5 ** (searches.sum() - 1) if lead else 1.0, *signs)
    freedom = error**4 / (variances**2 / np.maximum(searches - 1, 1)).sum()  # Satterthwaite's
    half, p = stats.t.ppf(0.975, freedom) * error, 2 * stats.t.sf(abs(lead) / error, freedom)
    return Estimate(lead, lead - half, lead + half, p, *signs)


def _groups(*columns: Array) -> Indices:
    """A number for each row, the same where all columns are. `groupby` is slow on small tables."""
    codes, labels = zip(*(pd.factorize(c, use_na_sentinel=False) for c in columns), strict=True)
    return np.asarray(np.ravel_multi_index(codes, [len(own) for own in labels]))


def _fewest_searches(ours: Array, repetition: Array) -> int:
    """Of a method among these runs."""
    return min(len(pd.unique(repetition[ours == side])) for side in np.unique(ours))


def over_problems(differences: pd.Series) -> Estimate:
    """Wilcoxon's exact signed-rank test, and the Hodges–Lehmann estimate with its interval.

    Zeros count in the estimate and not in the test. Too few numbers leave the interval NaN.
    """
    d = pd.Series(differences, dtype=float).dropna().round(_DIGITS).to_numpy()
    if not len(d):
        return Estimate()
    walsh = np.sort(np.add.outer(d, d)[np.triu_indices(len(d))]) / 2
    beyond = int(np.sum(_rank_sum_cdf(np.arange(1, len(d) + 1)) <= 0.025))
    low, high = (walsh[beyond - 1], walsh[-beyond]) if beyond else (np.nan, np.nan)
    d = d[d != 0]
    ranks = (2 * stats.rankdata(abs(d))).astype(int)  # doubled, since ties share a mean rank
    p = min(1.0, 2 * _rank_sum_cdf(ranks)[min(ranks[d > 0].sum(), ranks[d < 0].sum())])
    return Estimate(float(np.median(walsh)), low, high, p, int(sum(d > 0)), int(sum(d < 0)))


def _rank_sum_cdf(ranks: Indices) -> Array:
    """P(sum ≤ 0, 1, 2, …), if each rank counts with probability one half."""
    chances = np.ones(1)
    for rank in ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    return chances.cumsum()


def holm(p: pd.Series) -> pd.Series:
    """Holm's correction. A missing p stays missing, and does not count as a test."""
    rising = p.reset_index(drop=True).sort_values()
    corrected = (rising * (p.count() - np.arange(len(p)))).cummax().clip(upper=1)
    return corrected.sort_index().set_axis(p.index)
