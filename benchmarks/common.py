"""What the benchmarks share."""

import sys
import time

import numpy as np
import pandas as pd

from geilm import find_minima, problems
from geilm.report import pages
from geilm.study.store import machine


def seconds(work, repeats=5):
    """The median CPU time of work(seed), after a first call that may compile."""
    times = []
    for seed in range(repeats + 1):
        start = time.process_time()
        work(seed)
        times.append(time.process_time() - start)
    return float(np.median(times[1:]))


def unit() -> float:
    """The seconds that `adaptive` takes for 150 points on Shekel.7: a yardstick for any machine."""
    problem = problems.get("Shekel.7")
    return seconds(lambda seed: find_minima(problem.f, problem.bounds, 150, seed=seed), 3)


def report(name: str, table: pd.DataFrame, digits: int = 2, timed: bool = False) -> None:
    """Print a table, and with --publish put it into the docs."""
    text = pages.markdown(table, digits)
    if timed:
        about = machine()
        text += (
            f"\n\nOn {about['cpu']}{' with AVX-512' * about['avx512']}, Python {about['python']}."
        )
    print(text, end="\n\n")
    if "--publish" in sys.argv:
        pages.write(name, text)
