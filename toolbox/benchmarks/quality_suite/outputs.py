"""Several outputs: limits on them, a threshold, and the worst cases among many."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from geilm import find_minima
from quality_suite import functions
from quality_suite.claims import claim
from quality_suite.functions import LOADS_BOUNDS, UNIT, WORST, worst_loads
from toolbox_analysis import overloads


@claim(method=["adaptive", "ei"])
def a_small_region_within_the_limits_is_found_and_its_minimum_confirmed(seed, method):
    options = {"objective": "cost", "limits": {"miss": (None, 0.05**2)}, "seed": seed}
    found = find_minima(lambda x: functions.cost_and_miss(*x), UNIT, 40, method, **options)
    assert_allclose(found.xl, [[0.6 - 0.05 / 2**0.5] * 2], atol=0.005)
    assert found.minima.confirmed.all()


@claim()
def a_threshold_takes_the_runs_from_mild_minima(seed):
    every, severe = (
        find_minima(functions.waves, UNIT, 60, threshold=level, seed=seed) for level in (None, -0.5)
    )
    mild = every.xl[(every.funl > 0.5) & ~every.minima.on_boundary]
    assert (len(mild), len(severe.xl)) == (3, 1)
    assert severe.message.startswith("1 minimum below -0.5 from")

    def at_mild(found):
        late = found.evaluations[["x1", "x2"]].to_numpy()[25:]
        return (np.abs(late[:, None] - mild).max(axis=2) < 0.03).sum()

    assert at_mild(severe) == 0
    assert at_mild(every) >= 3


@claim()
def the_worst_cases_of_every_category_are_listed_and_confirmed(seed):
    rows = find_minima(functions.loads, LOADS_BOUNDS, 90, threshold=3.4, seed=seed, **WORST).minima
    assert len(worst_loads(3.4)) > 15
    assert set(zip(rows.x4, rows.critical, strict=True)) == worst_loads(3.4)
    assert rows.confirmed.all()


@claim()
def the_nine_peaks_of_the_small_grid_are_listed_and_no_point_on_a_slope(seed):
    grid = runpy.run_path(str(Path(__file__).parents[2] / "examples/grid39.py"))
    f, bounds = grid["small_loadings"], grid["SMALL_BOUNDS"]
    peaks = pd.concat(overloads.peaks_in_corners(f, bounds, k) for k in bounds["outage"].labels)
    result = find_minima(f, bounds, 62, seed=seed, **overloads.AIM)
    counts = overloads.counts(result, f, bounds, peaks)
    assert (counts["listed"], counts["others"]) == (9, 0)
