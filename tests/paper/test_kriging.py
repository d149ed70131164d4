import numpy as np
import pytest
from helpers import r_model, reference
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from geilm.compiled import linalg
from geilm.compiled.product_kernels import KERNELS
from geilm.paper import criteria
from geilm.paper.kriging import Kriging

FIXED = reference("kriging_fixed.json")
SEARCHES = reference("mlrmbo_searches.json.gz")


@pytest.mark.parametrize("case", FIXED, ids=lambda case: f"{case['function']}-{case['kernel']}")
def test_fixed_models_match_dicekriging(case):
    model = r_model(case)
    at = criteria.Prediction(*model.predict(np.array(case["probes"]), gradient=True), model.y)
    ours = {"trend": model.trend, "log_likelihood": model.log_likelihood}
    ours |= {"mean": at.mean, "sd_simple": at.sd, "ei": criteria.ei(at)}
    for name, value in ours.items():
        np.testing.assert_allclose(value, case[name], rtol=1e-8, atol=1e-8, err_msg=name)
    np.testing.assert_allclose(at.gradient, case["mean_gradient"], rtol=1e-4, atol=1e-7)
    np.testing.assert_allclose(criteria.geilm(at), case["geilm"], rtol=1e-4)


def test_likelihood_of_the_90_searches_matches_r():
    ours = [r_model(case).log_likelihood for case in SEARCHES]
    np.testing.assert_allclose(ours, [case["log_likelihood"] for case in SEARCHES], atol=1e-3)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "p"), [(5, 1), (16, 3), (37, 9)])
def test_gradients_match_finite_differences(kernel, n, p):
    rng = np.random.default_rng(n)
    model = Kriging(rng.random((n, p)), rng.normal(size=n), kernel, 1e-3)
    v = rng.uniform(-1.5, -0.5, p + 1)
    numeric = approx_fprime(v, lambda v: model.condition(np.exp(v[:-1]), np.exp(v[-1])), 1e-7)
    model.condition(np.exp(v[:-1]), np.exp(v[-1]))
    np.testing.assert_allclose(model.likelihood_gradient()[:-1], numeric, rtol=1e-4, atol=1e-4)
    x = rng.random(p)
    numeric = approx_fprime(x, lambda x: model.mean_and_gradient(x[None])[0][0], 1e-7)
    np.testing.assert_allclose(model.mean_and_gradient(x[None])[1][0], numeric, 1e-4, 1e-4)


@pytest.mark.parametrize("n", [30, linalg.LAPACK_ABOVE + 3])
def test_gaussian_kernel_matches_scikit_learn(n):
    rng = np.random.default_rng(0)
    X, probes, ranges = rng.random((n, 3)), rng.random((300, 3)), np.array([0.2, 0.3, 0.1])
    model = Kriging(X, np.sin(5 * X).sum(axis=1), "gauss", 1e-4)
    model.condition(ranges, 2.0)
    other = GaussianProcessRegressor(2.0 * RBF(ranges), alpha=1e-4, optimizer=None)
    mean, covariance = other.fit(X, model.y - model.trend).predict(probes, return_cov=True)
    ours = model.predict(probes)
    np.testing.assert_allclose(ours[0], mean + model.trend, atol=1e-8)
    np.testing.assert_allclose(ours[1] ** 2, covariance.diagonal() + 1e-4, atol=1e-8)
    np.testing.assert_allclose(model.covariance(probes), covariance, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("kernel", KERNELS)
def test_collapsed_ranges_stay_finite_in_40_dimensions(kernel):
    rng = np.random.default_rng(0)
    model = Kriging(1e6 * rng.random((20, 40)), rng.normal(size=20), kernel, 1e-8)
    assert np.isfinite(model.condition(np.full(40, 1e-10), 1.0))
    mean, gradient = model.mean_and_gradient(1e6 * rng.random((5, 40)))
    assert (mean == model.trend).all()
    assert (gradient == 0).all()


@pytest.mark.parametrize("kernel", ["matern3_2", "matern5_2"])
@pytest.mark.parametrize("scale", [1, 0.03, 0.001])  # the last is too short for a table
def test_tabulated_exponentials_change_only_the_rounding(kernel, scale):
    rng = np.random.default_rng(0)
    X, y, probes = rng.random((40, 3)), rng.normal(size=40), rng.uniform(-0.5, 1.5, (99, 3))
    plain, quick = (Kriging(X, y, kernel, 1e-4, tabulate) for tabulate in (False, True))
    ranges = scale * np.array([0.5, 1, 2])
    assert quick.condition(ranges, 2.0) == pytest.approx(plain.condition(ranges, 2.0), rel=1e-9)
    for ours, theirs in zip(quick.predict(probes, True), plain.predict(probes, True), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-7)
