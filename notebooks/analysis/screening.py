"""Which set-up did the paper use? The rule for choosing, fixed before the screening ran.

A set-up's distance is the share of its runs that would have to change interval of PR to give the
paper's Tables 2 and 3, problem by problem. ModRastrigin is left out, as its function is in doubt.

1. Study `descents` settles `gradient` and `merge`. Our first choice, exact and chains, stays
   unless another pair is closer by more than `MARGIN`, on average over the two learners.
2. Study `screening` runs the 12 combinations of `fit`, `nugget` and `kernel` with that pair.
   The one with the least distance is `closest`.
"""

import pandas as pd

from geilm.report import extremes

MARGIN = 0.01  # about four runs of study `descents`


def distance(runs: pd.DataFrame) -> float:
    runs = runs[~runs.function.str.startswith("ModRastrigin")]
    ours = extremes.shares(runs)
    return float((ours - extremes.published_shares().loc[ours.index]).abs().sum(axis=1).mean() / 2)


def distances(runs: pd.DataFrame) -> pd.Series:
    """By variant, in the study's order."""
    return runs.groupby("variant", sort=False).apply(distance).rename("distance")


def chosen_descent(runs: pd.DataFrame) -> tuple[str, str]:
    """`gradient` and `merge`, from the runs of study `descents`."""
    by_pair = distances(runs).groupby(lambda name: " ".join(name.split()[-2:])).mean()
    better = by_pair.min() < by_pair["exact chains"] - MARGIN
    gradient, merge = (by_pair.idxmin() if better else "exact chains").split()
    return gradient, merge


def chosen_setup(runs: pd.DataFrame) -> str:
    """The variant of study `screening` that study `closest` runs in full."""
    return str(distances(runs).idxmin())
