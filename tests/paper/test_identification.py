import numpy as np
import pandas as pd
import pytest
from helpers import REFERENCE, r_model, reference
from scipy.spatial.distance import pdist

from geilm import problems
from geilm.core.bounds import plain_box
from geilm.core.box import Box
from geilm.paper import identification
from geilm.paper.kriging import Kriging

CASES = reference("identification.json")
HARTMANN = reference("descents_hartmann6.json")["models"]


def count(ends, values, box, merge):
    return len(identification.interior_minima(ends, values, box, merge, 0.001)[0])


@pytest.mark.parametrize("gradient", identification.GRADIENTS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["function"])
def test_counts_are_those_of_r(case, gradient):
    box, starts = plain_box(problems.get(case["function"]).bounds), np.array(case["starts"])
    ends, values = identification.GRADIENTS[gradient](r_model(case), starts, box)
    assert count(ends, values, box, "chains") == case["distinct_minima"]
    if gradient == "differences":
        assert (np.abs(ends - case["ends"]).max(axis=1) < 1e-4).mean() > 0.95


def test_counts_under_a_tight_tolerance_are_those_of_r():
    """R was given no gradient, so it took differences."""
    in_r, ours = pd.read_csv(REFERENCE / "identification_factr.csv"), []
    for case, factr in zip(CASES, in_r.factr, strict=True):
        box, starts = plain_box(problems.get(case["function"]).bounds), np.array(case["starts"])
        ends, values = identification.with_differences(r_model(case), starts, box, factr)
        ours.append(count(ends, values, box, "greedy"))
    assert ours == in_r["count"].tolist() != in_r.default.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("case", HARTMANN, ids=lambda case: case["ends_in_r"])
def test_rare_stalls_on_hartmann_are_those_of_r(case):
    X, box = np.array(case["X"]), Box.unit(6)
    model = Kriging(X, np.zeros(len(X)), "matern3_2", 1e-8)
    model.condition(np.array(case["ranges"]), 1.0)
    model._weights, model.trend = np.array(case["weights"]), case["trend"]
    starts = np.random.default_rng(0).random((22_665, 6))
    ends, values = identification.with_differences(model, starts, box)
    assert count(ends, values, box, "greedy") == case["ends_in_r"]


def test_a_row_of_close_ends_is_one_chain_but_several_greedy_minima():
    ends, values = np.arange(5.0)[:, None] * 0.0006, np.array([4.0, 3, 2, 1, 5])
    assert identification.merge_chains(ends, values, 0.001)[1].tolist() == [1]
    assert identification.merge_greedily(ends, values, 0.001)[1].tolist() == [2, 4, 5]


@pytest.mark.parametrize("seed", range(3))
def test_greedy_merging_follows_its_definition(seed):
    ends, kept = np.random.default_rng(seed).random((500, 2)), []
    for k, end in enumerate(ends):
        if all(np.abs(end - ends[other]).max() > 0.04 for other in kept):
            kept.append(k)
    x, indices = identification.merge_greedily(ends, np.arange(500.0), 0.04)
    assert indices.tolist() == kept
    assert pdist(x, "chebyshev").min() > 0.04


def test_number_of_starts():
    starts = [identification.number_of_starts(p) for p in (1, 2, 3, 4, 6, 8)]
    assert starts == [200, 801, 2349, 5660, 22665, 66487]
