"""Do stored results still follow from the code? Recompute a random sample and compare.

On the machine that made them they agree to the last digit. Another CPU or library version
rounds differently, and a search amplifies that step by step, so only short runs can be held to
agree. A change to the code moves nearly all of those as well.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import binom

from geilm.core.box import Mask
from geilm.study import execute, run
from geilm.study.settings import Study
from geilm.study.task import KEY

_ELSEWHERE = 0.6  # the share of short runs that agree on another CPU, for the touchiest method
_BAD_LUCK = 0.005  # the chance of a false alarm there


def recompute(
    study: Study,
    stored: pd.DataFrame,
    short: int = 35,
    whole: int = 3,
    jobs: int | None = None,
    seed: int | None = None,
) -> pd.DataFrame:
    """For each method, `short` searches to their first checkpoint and `whole` to their last."""
    rng, sample = np.random.default_rng(seed), []
    for method in dict.fromkeys(task.method for task in study.tasks):
        tasks = [task for task in study.tasks if task.method == method]
        for rank, k in enumerate(rng.permutation(len(tasks))[: short + whole]):
            checkpoints = tasks[k].checkpoints[: None if rank < whole else 1]
            sample.append(replace(tasks[k], checkpoints=checkpoints))
    rows = [
        row | {"length": "later" if k else "short"}
        for _, rows, _ in execute.completed(run.with_truth(sample), jobs)
        for k, row in enumerate(rows)
    ]
    now = pd.DataFrame(rows).set_index(KEY)
    before = stored.set_index(KEY).loc[now.index]
    both = now.assign(agree=agree(now, before), f1_stored=before.f1).reset_index()
    columns = {name: (name, "mean") for name in ("agree", "f1", "f1_stored")}
    return both.groupby(["method", "length"], as_index=False).agg(runs=("f1", "size"), **columns)


def agree(runs: pd.DataFrame, others: pd.DataFrame) -> Mask:
    """Whether each run has the count and the scores of the other in its place, to within 1 %."""
    same = np.isclose(runs.ahd, others.ahd, rtol=0.01, atol=1e-4, equal_nan=True)
    same &= np.isclose(runs.n_found, others.n_found, rtol=0.01)
    return np.asarray(same & np.isclose(runs.f1, others.f1, rtol=0.01))


def require_agreement(report: pd.DataFrame, study: str) -> None:
    """Raise if none of a method's short runs agree, or fewer than rounding and luck explain."""
    short = report[report.length == "short"]
    chance = binom.cdf((short.agree * short.runs).round(), short.runs, _ELSEWHERE)
    parted = short[(chance < _BAD_LUCK) | (short.agree == 0)]
    if len(parted):
        shares = ", ".join(f"{row.method} {row.agree:.0%}" for row in parted.itertuples())
        raise ValueError(
            f"the stored results of study {study} and the code have parted: of the short runs only "
            f"{shares} agree. Undo the change, or recompute with `make all FRESH=1`"
        )
