import numpy as np
import pytest
from helpers import r_model, reference
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF

from geilm.compiled import linalg
from geilm.compiled.product_kernels import KERNELS
from geilm.paper import criteria
from geilm.paper.fit import fit_paper, fit_robust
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


def test_paper_fit_is_about_as_good_as_r_and_can_collapse():
    rng = np.random.default_rng(0)
    cases = SEARCHES * 3
    fits = [fit_paper(np.array(c["X"]), np.array(c["y"]), "matern3_2", rng) for c in cases]
    gain = [fit.log_likelihood - c["log_likelihood"] for fit, c in zip(fits, cases, strict=True)]
    ours = np.mean([fit.ranges.min() < 1e-6 for fit in fits])
    theirs = np.mean([min(c["ranges"]) < 1e-6 for c in cases])
    assert abs(np.median(gain)) < 0.1
    assert 0 < ours == pytest.approx(theirs, abs=0.06)


def test_robust_fit_beats_every_collapsed_fit_of_r():
    collapsed = [case for case in SEARCHES if min(case["ranges"]) < 1e-6]
    assert collapsed
    for case in collapsed:
        X, y = np.array(case["X"]), np.array(case["y"])
        fit = fit_robust(X / np.ptp(X), y / y.std(), "matern3_2", np.random.default_rng(0))
        assert fit.log_likelihood - len(y) * np.log(y.std()) > case["log_likelihood"]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "p"), [(5, 1), (16, 3), (37, 9)])
def test_gradients_match_finite_differences(kernel, n, p):
    rng = np.random.default_rng(n)
    model = Kriging(rng.random((n, p)), rng.normal(size=n), kernel, 1e-3)
    v = rng.uniform(-1.5, -0.5, p + 1)
    numeric = approx_fprime(v, lambda v: model.condition(np.exp(v[:-1]), np.exp(v[-1])), 1e-7)
    model.condition(np.exp(v[:-1]), np.exp(v[-1]))
    np.testing.assert_allclose(model.likelihood_gradient(), numeric, rtol=1e-4, atol=1e-4)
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


@pytest.mark.parametrize("n", [*range(1, 36), 130, linalg.LAPACK_ABOVE + 1])
def test_linear_algebra_matches_lapack_at_every_padding(n):
    rng = np.random.default_rng(n)
    A, y = np.cov(rng.normal(size=(n, 2 * n + 3))).reshape(n, n), rng.normal(size=n)
    K, inverse, work = (linalg.square(n) for _ in range(3))
    K[:n, :n] = A
    assert linalg.cholesky(K, n)
    linalg.invert(K, n, inverse, work)
    trend, weights, _, log_determinant = linalg.generalised_least_squares(K, y)
    np.testing.assert_allclose(np.triu(inverse[:n, :n]), np.triu(np.linalg.inv(A)), atol=1e-10)
    np.testing.assert_allclose(weights, cho_solve(cho_factor(A), y - trend), atol=1e-10)
    assert weights.sum() == pytest.approx(0, abs=1e-10)
    assert log_determinant == pytest.approx(np.linalg.slogdet(A)[1])
    K[:n, :n] = -A
    assert not linalg.cholesky(K, n)


@pytest.mark.parametrize("kernel", KERNELS)
def test_collapsed_ranges_stay_finite_in_40_dimensions(kernel):
    rng = np.random.default_rng(0)
    model = Kriging(1e6 * rng.random((20, 40)), rng.normal(size=20), kernel, 1e-8)
    assert np.isfinite(model.condition(np.full(40, 1e-10), 1.0))
    mean, gradient = model.mean_and_gradient(1e6 * rng.random((5, 40)))
    assert (mean == model.trend).all()
    assert (gradient == 0).all()
