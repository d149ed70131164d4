"""Fit the constants of `result.missing`, in adaptive/missing.py. Notebook 8 tests them.

python benchmarks/missing.py
"""

import numpy as np
import wells
from joblib import Parallel, delayed
from scipy import optimize, special, stats

from geilm import find_minima, problems
from geilm.adaptive import missing
from geilm.adaptive.model import Ranking, Selector
from geilm.adaptive.probability import Audit
from geilm.core import scores
from geilm.problems.true_minima import true_minima
from geilm.space.inputs import plain_box
from geilm.space.observations import Observations

BUDGETS, SEEDS, WELLS = (40, 74, 110, 150), (100, 101), 44
MOST = 8  # missing minima: beyond that the advice is the same, and one problem would rule the fit


def observations(problem, seed):
    """At each budget, the number of missing minima and the signs of it."""
    box, truth, rows = plain_box(problem.bounds), true_minima(problem), []
    runs = find_minima(problem.f, problem.bounds, BUDGETS[-1], seed=seed).evaluations
    X, y = runs[list(box.names)].to_numpy(), runs.value.to_numpy()
    for budget in BUDGETS:
        data = Observations(box, X[:budget], y[:budget], np.arange(budget), seed)
        audit = Audit(Ranking(Selector(), data).best(thorough=True), data)
        found = audit.minima(prune=True)
        x = box.from_unit(found.x)
        real = scores.matched(x[~box.on_boundary(x)], truth, box.width)
        rows.append([len(truth) - real.sum(), *missing.signs(audit, found)])
    return rows


def fitted(counts, signs):
    """By maximum likelihood, for counts that are geometric: they scatter more than Poisson's."""
    X = np.c_[np.ones(len(signs)), np.log(signs)]

    def loss(b):
        return -stats.geom.logpmf(np.minimum(counts, MOST) + 1, special.expit(-X @ b)).sum()

    log_factor, *powers = optimize.minimize(loss, np.zeros(X.shape[1]), method="SLSQP").x
    return np.exp(log_factor), np.array(powers)


if __name__ == "__main__":
    names = problems.SUITES["paper"] + problems.SUITES["development"]
    cases = [(problems.get(name), seed) for name in names for seed in SEEDS]
    cases += [(wells.problem(seed), seed) for seed in range(WELLS)]
    table = np.vstack(Parallel(-1)(delayed(observations)(*case) for case in cases))
    factor, powers = fitted(table[:, 0], table[:, 1:])
    print(f"factor {factor:.1f}, powers {powers.round(2)}")
