"""Does a high probability mean a real minimum, on awkward functions? See docs/checks.md.

python benchmarks/awkward.py [--development] [--method geilm] [--seeds 20] [--publish]
python benchmarks/awkward.py --without full_metric   # `adaptive` less some parts
"""

import argparse
import itertools
import warnings

import awkward_suite
import numpy as np
import pandas as pd
from common import report
from joblib import Parallel, delayed

from geilm import Search, find_minima
from geilm.adaptive.method import PARTS, Adaptive
from geilm.core.scores import TOLERANCE

SURE, CONFIDENT = 0.9, 0.8


def search(case, method, seed):
    def f(x):
        return case.spoil(case.f(x[None])[0])

    bounds = [case.bounds] * case.dim
    if case.grid is None:
        return find_minima(f, bounds, case.budget, method=method, seed=seed)
    evaluations = case.grid, [f(x) for x in case.grid]
    return Search(bounds, method=method, seed=seed, evaluations=evaluations).result()


def covers(case, rows, X):
    """Whether each row's interval holds the true value at the row's own point."""
    return (rows.value_low <= case.f(X)) & (case.f(X) <= rows.value_high)


def judge(case, result):
    rows, real = result.minima, case.miss(result.xl) <= TOLERANCE
    sure = rows.probability >= SURE
    return {
        "real": real.sum(),
        "sure": sure.sum(),
        "sure and real": (sure & real).sum(),
        "misleading": ((rows.probability >= CONFIDENT) & ~real).any(),
        "covered": covers(case, rows[real], result.xl[real]).sum() if real.any() else 0,
        "advised": float(case.word in result.message) if case.word else np.nan,
    }


def run(kind, seed, held_out, method, without):
    method = Adaptive(without=without) if without else method
    case = awkward_suite.case(kind, seed, held_out)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about having no minima
        return {"kind": kind} | judge(case, search(case, method, seed))


def summary(runs):
    advice = runs.advised.dropna()
    return pd.Series(
        {
            "real rows": runs.real.sum(),
            f"real, of rows at {SURE}": f"{runs['sure and real'].sum()} of {runs.sure.sum()}",
            f"runs with a false row at {CONFIDENT}": f"{runs.misleading.sum()} of {len(runs)}",
            "intervals that cover": f"{runs.covered.sum()} of {runs.real.sum()}",
            "advice given": f"{advice.sum():.0f} of {len(advice)}" if len(advice) else "",
        }
    )


def table(runs):
    both = pd.concat([runs, runs.assign(kind="all")])
    return both.groupby("kind", sort=False).apply(summary, include_groups=False).reset_index()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true", help="not the held-out half")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--method", default="adaptive")
    which.add_argument("--without", nargs="+", choices=PARTS, default=[])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--publish", action="store_true")
    args = parser.parse_args()
    cases = itertools.product(awkward_suite.KINDS, range(args.seeds))
    options = not args.development, args.method, args.without
    runs = Parallel(-1)(delayed(run)(*case, *options) for case in cases)
    half = "development" if args.development else "held_out"
    report("_".join(["awkward", half, args.method, *args.without]), table(pd.DataFrame(runs)))
