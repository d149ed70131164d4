"""Fit the weights of a row's probability and the powers of `result.missing`.

python benchmarks/calibrate.py

It uses development problems only, smooth and awkward ones together. Each kind has the same weight.
"""

import argparse
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import awkward_suite
import numpy as np
import pandas as pd
import wells
from joblib import Parallel, delayed
from scipy import optimize, special, stats
from sklearn.linear_model import LogisticRegression

from geilm import problems
from geilm.adaptive import missing, probability
from geilm.core.scores import TOLERANCE
from geilm.core.threads import one_thread
from geilm.problems.problem import Periodic
from geilm.problems.true_minima import true_minima
from geilm.search.loop import Loop
from geilm.space.space import Space

SMOOTH = "paper", "development", "outside_development"
BUDGETS, SEED, WELLS, AWKWARD_SEEDS = (24, 40, 74, 130), 100, 24, 6
CROPPED = 0.25, 0.85  # a box that cuts through some wells
MOST = 8  # missing minima: beyond that the advice is the same, and one problem would rule the fit


def answers(kind, name, f, bounds, truth, budgets, seed, earlier=None):
    """At each budget, with the true minima in the unit cube."""
    space, found = Space(bounds), []
    loop = Loop(space, "adaptive", seed, evaluations=earlier)
    for budget in budgets:
        while earlier is None and len(loop.ledger) < budget:
            loop.tell(X := loop.ask(1), f(X[0]))
        with one_thread():
            found.append((kind, name, loop.answer(), space.box.to_unit(truth)))
    return found


def smooth(kind, problem):
    truth = true_minima(problem, boundary=True)
    if problem.name.startswith("Alpine02") and len(problem.bounds) > 1:  # 0 on each lower face
        truth = np.vstack([truth, np.where(np.eye(truth.shape[1]), 0, np.nan)])
    return answers(kind, problem.name, problem.f, problem.bounds, truth, BUDGETS, SEED)


def awkward(kind, seed):
    case = awkward_suite.case(kind, seed, held_out=False)

    def f(x):
        return case.spoil(case.f(x[None])[0])

    earlier = None if case.grid is None else (case.grid, [f(x) for x in case.grid])
    budgets = (case.budget // 2, case.budget)[earlier is not None :]
    truth = case.minima[~np.isnan(case.f(np.nan_to_num(case.minima)))]
    return answers(kind, f"{kind} {seed}", f, case.inputs, truth, budgets, seed, earlier)


def searches():
    named = [(suite, problems.get(name)) for suite in SMOOTH for name in problems.SUITES[suite]]
    jobs = [(smooth, *pair) for pair in named if not isinstance(pair[1], Periodic)]
    for seed in range(WELLS):
        problem = wells.problem(seed)
        cropped = replace(problem, bounds=[CROPPED] * len(problem.bounds))
        jobs.append((smooth, "faces", cropped) if seed % 2 else (smooth, "wells", problem))
    return jobs + [(awkward, kind, k) for kind in awkward_suite.KINDS for k in range(AWKWARD_SEEDS)]


def labelled(kind, name, answer, truth):
    """The signs of each row and whether it is real; those of the list and how many it lacks."""
    basins, about = answer.basins, {"kind": kind, "name": name}
    near = np.nanmax(np.abs(answer.minima.x[:, None] - truth), axis=2, initial=0) <= TOLERANCE
    matches = near[optimize.linear_sum_assignment(near, maximize=True)].sum()
    lacking = (min(len(truth), 1) if kind == "valleys" else len(truth)) - matches
    signs = probability.signs(basins, probability.posterior(basins))
    rows = pd.DataFrame(signs).assign(real=near.any(axis=1), **about)[~basins.is_proven]
    list_signs = dict(enumerate(np.log(missing.signs(basins.ground, answer.minima))))
    return rows, list_signs | about | {"lacking": max(lacking, 0)}


def weights(table):
    """The same for each kind, and within one for each problem."""
    problems_of_kind = table.groupby("kind").name.transform("nunique")
    each = 1 / table.groupby("name").name.transform("size") / problems_of_kind
    return each / each.mean()


def signs_in(table):
    return table[[column for column in table if isinstance(column, int)]].to_numpy(float)


def logistic(rows):
    fit = LogisticRegression(max_iter=1000).fit(signs_in(rows), rows.real, weights(rows))
    return np.r_[fit.intercept_, fit.coef_[0]]


def geometric(lists):
    """By maximum likelihood, for counts that are geometric: they scatter more than Poisson's."""
    X, counts = np.c_[np.ones(len(lists)), signs_in(lists)], np.minimum(lists.lacking, MOST)

    def loss(b):
        return -weights(lists) @ stats.geom.logpmf(counts + 1, special.expit(-X @ b))

    return optimize.minimize(loss, np.zeros(X.shape[1]), method="SLSQP").x


def quietly(job, *arguments):
    with warnings.catch_warnings(action="ignore"):
        return job(*arguments)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a file for the searches, to fit again from")
    kept = parser.parse_args().keep
    if kept and kept.exists():
        found = pickle.loads(kept.read_bytes())
    else:
        found = sum(Parallel(-1)(delayed(quietly)(*job) for job in searches()), [])
        if kept:
            kept.write_bytes(pickle.dumps(found))
    rows, lists = zip(*(labelled(*one) for one in found if one[2].basins), strict=True)
    print("probability:", logistic(pd.concat(rows)).round(2).tolist())
    print("missing:", geometric(pd.DataFrame(lists)).round(2).tolist())
