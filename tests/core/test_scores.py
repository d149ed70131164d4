import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from geilm.core import scores


@pytest.mark.parametrize("seed", range(5))
def test_matching_is_as_large_as_an_optimal_assignment(seed):
    U, S = np.random.default_rng(seed).random((2, 40, 2)) / 5
    U[0] = S[0]
    near = cdist(U, S, "chebyshev") <= 0.025
    expected = near[linear_sum_assignment(near, maximize=True)].sum()
    assert scores.matched(U, S, np.ones(2)).sum() == expected


def test_a_point_visits_the_nearest_minimum_if_that_is_nearby():
    S, X = np.array([[0.0], [1.5], [9]]), np.array([[0.1], [0.7], [0.8], [5.0]])
    assert scores.visits(X, S, np.array([10.0])).tolist() == [2, 1, 0]
