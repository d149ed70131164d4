import numpy as np
import pytest
from helpers import r_model, reference
from scipy.optimize import minimize, rosen, rosen_der

from geilm import problems
from geilm.compiled.descent import R_OPTIM, Rule, descend, descend_on_mean
from geilm.core.bounds import plain_box

CASES = reference("identification.json")


def scipy_ends(fun, starts, bounds):
    def one(x):
        value, gradient = fun(x[None])
        return value[0], np.where(abs(gradient[0]) < 1e-100, 0, gradient[0])

    options = {"gtol": 0, "maxcor": 5, "maxiter": 100}
    return np.array([minimize(one, x, jac=True, bounds=bounds, options=options).x for x in starts])


def test_descent_follows_scipy_along_active_bounds():
    def fun(X):
        return rosen(X.T), np.array([rosen_der(x) for x in X])

    bounds = [(-2, 0.7), (0.1, 2), (-2, 2), (0.3, 2), (-1, 2)]
    box = plain_box(bounds)
    starts = box.sample(40, np.random.default_rng(0))
    ends, values = descend(fun, starts, box.lower, box.upper, Rule())
    np.testing.assert_allclose(ends, scipy_ends(fun, starts, bounds), atol=1e-4)
    np.testing.assert_array_equal(values, fun(ends)[0])


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["function"])
def test_descent_follows_scipy_on_a_surrogate(case):
    bounds = problems.get(case["function"]).bounds
    box, starts, mean = plain_box(bounds), np.array(case["starts"]), r_model(case).mean_and_gradient
    ours = descend(mean, starts, box.lower, box.upper, Rule())[0]
    assert (np.abs(ours - scipy_ends(mean, starts, bounds)).max(axis=1) < 1e-3).mean() > 0.95


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["function"])
@pytest.mark.slow
def test_the_loop_for_a_kriging_mean_follows_the_general_one(case):
    box, model = plain_box(problems.get(case["function"]).bounds), r_model(case)
    problem = np.array(case["starts"]), box.lower, box.upper, R_OPTIM
    general = descend(model.mean_and_gradient, *problem)[0]
    special = descend_on_mean(model.compiled_mean, *problem)[0]
    assert (np.abs(special - general).max(axis=1) < 1e-5).mean() >= 0.99
