"""A grid's overloads by exhaustive search, and how many of them a list has. For notebook 9."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

Simulator = Callable[[Any], Mapping[str, float]]

NUDGE, LEVEL = 0.025, 1e-4  # at a peak, no such share of a range adds such a share of the loading
TESTED = 4  # points for each outage and line
CLOSE = 0.02  # a row has found an overload if its true loading is within this share of it


def exhaustive(
    simulate: Simulator, bounds: Mapping[str, Any], levels: int, threshold: float
) -> tuple[pd.DataFrame, int]:
    """For each outage and line its highest worst case, and the runs that took.

    Every combination of `levels` values of each input is run. The last input is the outage.
    """
    *ranges, outages = bounds.values()
    seen: dict[tuple[Any, ...], pd.Series] = {}

    def run(x: tuple[Any, ...]) -> pd.Series:
        if x not in seen:
            seen[x] = pd.Series(simulate(x))
        return seen[x]

    def is_peak(x: tuple[Any, ...]) -> bool:
        for (j, (low, high)), way in itertools.product(enumerate(ranges), (-1, 1)):
            moved = float(np.clip(x[j] + way * NUDGE * (high - low), low, high))
            if run((*x[:j], moved, *x[j + 1 :])).max() > (1 + LEVEL) * run(x).max():
                return False
        return True

    points = itertools.product(*(np.linspace(a, b, levels) for a, b in ranges), outages.labels)
    rows = [(*x, run(x).idxmax(), run(x).max()) for x in points]
    table = pd.DataFrame(rows, columns=[*bounds, "line", "loading"]).query(f"loading > {threshold}")
    table = table.sort_values("loading", ascending=False).groupby(["outage", "line"]).head(TESTED)
    peaks = table[[is_peak(x) for x in table[list(bounds)].itertuples(index=False, name=None)]]
    return peaks.drop_duplicates(["outage", "line"]).reset_index(drop=True), len(seen)


def times_listed(truth: pd.DataFrame, rows: Any, simulate: Simulator) -> list[int]:
    """Each row is simulated, and counts for the outage and the line that are worst there."""
    runs = [(x[-1], pd.Series(simulate(x))) for x in rows]
    return [
        sum(
            1
            for outage, y in runs
            if (outage, y.idxmax()) == (case.outage, case.line)
            and y.max() > (1 - CLOSE) * case.loading
        )
        for case in truth.itertuples()
    ]
