"""The cost of a step with 50 outputs and 200 points.

python benchmarks/many_outputs.py [--publish]
"""

import time

import numpy as np
import pandas as pd
from common import report
from simulator_suite import waves

from geilm import Search

OUTPUTS, POINTS, DIM, STEPS = 50, 200, 5, 48  # so many steps include each output's next refit


def run(deciding):
    """The other outputs lie far below those that can be the largest."""
    rng = np.random.default_rng(0)
    f, offsets = waves(rng, DIM, OUTPUTS, 1.2), -10 * (np.arange(OUTPUTS) >= deciding)
    X, seconds = rng.random((POINTS, DIM)), []
    search = Search(
        [(0, 1)] * DIM, evaluations=(X, f(X) + offsets), objective="max(y*)", maximize=True
    )
    for _ in range(1 + STEPS):
        start = time.process_time()
        X = search.ask()
        seconds.append(time.process_time() - start)
        search.tell(X, f(X) + offsets)
    first, *later = seconds
    figures = {"mean step, s": np.mean(later), "slowest, s": max(later), "first step, s": first}
    return {"outputs that can be the largest": str(deciding)} | figures


if __name__ == "__main__":
    Search([(0, 1)], evaluations=(x := np.linspace(0, 1, 9), x**2)).ask()  # loads the compiled code
    report("many_outputs", pd.DataFrame(map(run, (5, 12, 50))), timed=True)
