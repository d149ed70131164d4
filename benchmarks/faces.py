"""Are minima on the faces found, and does `prospect` add to them or to those inside?

python benchmarks/faces.py [--publish]
"""

import numpy as np
import pandas as pd
import wells
from common import report
from joblib import Parallel, delayed
from scipy import stats
from scipy.optimize import minimize

from geilm import find_minima
from geilm.adaptive.method import Adaptive
from geilm.core import descents, scores
from geilm.space.inputs import plain_box

BUDGETS, SEEDS = (74, 150), range(700, 820)  # no choice was made on these landscapes
CROPPED = 0.25, 0.85  # the box cuts through some wells
MOST_DIMENSIONS, STARTS = 4, 150


def true_minima(f, bounds):
    starts = plain_box(bounds).sample(STARTS, np.random.default_rng(0))
    ends = [minimize(lambda x: f(x) / 100, x, bounds=bounds, tol=1e-12) for x in starts]
    return descents.merge(np.array([e.x for e in ends]), np.array([e.fun for e in ends]), 0.01)[0]


def run(problem, seed, budget):
    bounds = [CROPPED] * len(problem.bounds)
    box, truth = plain_box(bounds), true_minima(problem.f, bounds)
    where = np.where(box.on_boundary(truth), "on faces", "inside")
    row = {"landscape": seed, "minima": where, "evaluations": budget}
    for name, without in ("found", ()), ("without prospecting", ("prospect",)):
        rows = find_minima(problem.f, bounds, budget, Adaptive(without=without), seed=seed).xl
        row[name] = scores.matched(truth, rows, box.width).astype(int)
    return pd.DataFrame(row)


def summary(group):
    """The gain's 95 % interval takes the landscape as its unit."""
    gains = (group["found"] - group["without prospecting"]).groupby(group.landscape).sum()
    half = stats.t.ppf(0.975, len(gains) - 1) * gains.sem() * len(gains)
    gain = f"{gains.sum():+d} [{gains.sum() - half:+.1f}, {gains.sum() + half:+.1f}]"
    counts = group[["found", "without prospecting"]].sum()
    return pd.Series({"true": len(group), **counts, "gain": gain.replace("-", "−")})


if __name__ == "__main__":
    cases = [(wells.problem(seed), seed, budget) for seed in SEEDS for budget in BUDGETS]
    cases = [case for case in cases if len(case[0].bounds) <= MOST_DIMENSIONS]
    table = pd.concat(Parallel(-1)(delayed(run)(*case) for case in cases), ignore_index=True)
    report("faces", table.groupby(["minima", "evaluations"]).apply(summary).reset_index())
