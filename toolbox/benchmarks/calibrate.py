"""Fit the weights of a minimum's probability.

python toolbox/benchmarks/calibrate.py

It uses development problems only: smooth ones, awkward ones, and simulators with several outputs.
The weights go into `geilm_toolbox/tuning.py`.
"""

import argparse
import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import awkward_suite
import numpy as np
import pandas as pd
import simulator_suite
import wells
from joblib import Parallel, delayed
from sklearn.linear_model import LogisticRegression

from geilm import Input, problems
from geilm.core.scores import TOLERANCE
from geilm.problems.problem import Periodic
from geilm.problems.true_minima import true_minima
from geilm_toolbox import threads
from geilm_toolbox.adaptive import probability
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.search.options import SearchOptions
from geilm_toolbox.space.space import Space

SMOOTH = "paper", "development", "outside_development"
BUDGETS, SMOOTH_SEEDS, WELLS, AWKWARD_SEEDS = (24, 40, 74, 130), (100, 101), 48, 12
SIMULATORS = simulator_suite.SMALL_KINDS
SIMULATOR_SEEDS = range(0, 16, 2)
CORNERS, CORNER_SEEDS = ("corners", "level directions"), 60
CROPPED = 0.25, 0.85  # a box that cuts through some wells


def answers(kind, name, f, bounds, truth, budgets, seed, earlier=None, **options):
    """At each budget, with the true minima in the unit cube."""
    space, found = Space(bounds), []
    loop = Loop(space, SearchOptions("adaptive", seed, **options), earlier)
    for budget in budgets:
        while earlier is None and len(loop.ledger) < budget:
            loop.tell(X := loop.ask(1), [f(X[0])])
        with threads.one_thread():
            found.append((kind, name, loop.answer(), space.box.to_unit(truth)))
    return found


def smooth(kind, key, seed=SMOOTH_SEEDS[0]):
    """`key` is a problem's name, or the seed of some wells."""
    problem = problems.get(key) if kind in SMOOTH else wells.problem(key)
    if kind == "faces":
        problem = replace(problem, bounds=[CROPPED] * len(problem.bounds))
    truth = true_minima(problem, boundary=True)
    if problem.name.startswith("Alpine02") and len(problem.bounds) > 1:  # 0 on each lower face
        truth = np.vstack([truth, np.where(np.eye(truth.shape[1]), 0, np.nan)])
    inputs = [Input(*side, periodic=isinstance(problem, Periodic)) for side in problem.bounds]
    return answers(kind, problem.name, problem.f, inputs, truth, BUDGETS, seed)


def awkward(kind, seed):
    case = awkward_suite.case(kind, seed, held_out=False)

    def f(x):
        return case.spoil(case.f(x[None])[0])

    earlier = None if case.grid is None else (case.grid, [f(x) for x in case.grid])
    budgets = (case.budget // 2, case.budget)[earlier is not None :]
    truth = case.minima[~np.isnan(case.f(np.nan_to_num(case.minima)))]
    return answers(kind, f"{kind} {seed}", f, case.inputs, truth, budgets, seed, earlier)


def simulator(kind, seed):
    case = simulator_suite.case(kind, seed)
    options = {"maximize": case.maximize, **case.aim}
    about, truth = (kind, f"{kind} {seed}"), simulator_suite.true_rows(case)
    return answers(*about, case.at, case.bounds, truth, BUDGETS[1:], seed, **options)


RUNNERS = dict.fromkeys(awkward_suite.KINDS, awkward) | dict.fromkeys(SIMULATORS, simulator)
SEARCHES = [
    *((kind, seed) for kind in SIMULATORS for seed in SIMULATOR_SEEDS),
    *((s, name, seed) for s in SMOOTH for name in problems.suite(s) for seed in SMOOTH_SEEDS),
    *(("faces" if seed % 2 else "wells", seed) for seed in range(WELLS)),
    *((kind, seed) for kind in awkward_suite.KINDS for seed in range(AWKWARD_SEEDS)),
    *((kind, seed) for kind in CORNERS for seed in range(AWKWARD_SEEDS, CORNER_SEEDS)),
]


def search(kind, *keys, folder):
    """Its answers, which are kept in the folder if there is one."""
    file = folder and folder / f"{kind} {' '.join(map(str, keys))}.pickle"
    if file and file.exists():
        return pickle.loads(file.read_bytes())
    with warnings.catch_warnings(action="ignore"):
        found = RUNNERS.get(kind, smooth)(kind, *keys)
    if file:
        file.write_bytes(pickle.dumps(found))
    return found


def labelled(kind, name, answer, truth):
    """For each minimum of an answer, its features and whether it is real."""
    basins = answer.basins
    features = probability.features(basins, probability.posterior(basins))
    offsets = answer.data.cube.offsets(basins.U[:, None], truth)
    real = (np.nanmax(np.abs(offsets), axis=2, initial=0) <= TOLERANCE).any(axis=1)
    return pd.DataFrame(features).assign(real=real, kind=kind, name=name)[~basins.is_proven]


def weights(table):
    """Smooth problems, awkward ones and simulators count a third each, and their kinds alike.

    Within a kind, a problem counts by the root of its number of minima.
    """
    problems_of_kind = table.groupby("kind").name.transform("nunique")
    each = table.groupby("name").name.transform("size") ** -0.5 / problems_of_kind
    each /= each.groupby(table.kind.map(lambda kind: RUNNERS.get(kind, smooth).__name__)).transform(
        "sum"
    )
    return each / each.mean()


def features_in(table):
    return table[[column for column in table if isinstance(column, int)]].to_numpy(float)


def logistic(minima):
    model = LogisticRegression(fit_intercept=False, max_iter=1000)
    return model.fit(features_in(minima), minima.real, weights(minima)).coef_[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder for the searches, to fit again from")
    folder = parser.parse_args().keep
    found = sum(Parallel(-1)(delayed(search)(*one, folder=folder) for one in SEARCHES), [])
    fitted = logistic(pd.concat(labelled(*one) for one in found if one[2].basins))
    print("probability:", fitted.round(2).tolist())
