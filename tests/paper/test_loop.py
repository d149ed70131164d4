import numpy as np
import pytest
from helpers import SQUARE, himmelblau
from scipy.spatial.distance import pdist

from geilm.core.bounds import plain_box
from geilm.core.job import Job
from geilm.paper import loop
from geilm.paper.method import Method

BOX = plain_box(SQUARE)


def searched(f, n_init, budgets):
    return list(loop.search(Job(f, BOX, seed=0), Method(max_starts=50), n_init, budgets))


def test_the_design_is_a_latin_hypercube_and_a_budget_does_not_change_the_steps():
    part, _, whole = searched(lambda X: himmelblau(X.T), 10, [4, 12, 15])
    (alone,) = searched(lambda X: himmelblau(X.T), 10, [15])
    assert (len(part.data), len(whole.data)) == (4, 15)
    np.testing.assert_array_equal(whole.data.X, alone.data.X)
    np.testing.assert_array_equal(whole.data.y, himmelblau(whole.data.X.T))
    assert np.sort(np.floor(whole.data.X[:10]), axis=0).T.tolist() == [list(range(-5, 5))] * 2


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_without_a_model_the_search_fills_space_and_reports_nothing(value):
    (surrogate,) = searched(lambda X: np.full(len(X), value), 2, [12])
    assert len(surrogate.minima()) == 0
    assert pdist(surrogate.data.X[1:]).min() > 1.5
