import numpy as np
import pytest
from helpers import HIMMELBLAU_MINIMA, SQUARE, himmelblau, slow, tally
from scipy.spatial.distance import cdist
from sklearn.gaussian_process.kernels import RBF, Matern

from geilm import find_minima, problems
from geilm.adaptive import criteria
from geilm.adaptive.kernels import STRUCTURES
from geilm.adaptive.process import Correlation, Process, WithCopies
from geilm.adaptive.selection import Posterior
from geilm.adaptive.warp import Warp
from geilm.compiled import radial_kernels
from geilm.core.region import Region
from geilm.problems import true_minima


def central(f, x, h=1e-5):
    return np.array([(f(x + e) - f(x - e)) / (2 * h) for e in h * np.eye(len(x))])


@pytest.mark.parametrize("kernel", STRUCTURES)
@pytest.mark.parametrize("side", [1, -1, 0])
def test_gradients_match_finite_differences(kernel, side):
    rng = np.random.default_rng(0)
    U = rng.random((35, 3))
    posterior = Posterior(kernel, side, Process(U), np.exp(np.sin(5 * U).sum(axis=1)))
    v = posterior.fresh_start(np.array([0.3, -1]), rng)
    v += rng.normal(0, 0.1, len(v))
    numeric = central(posterior.density, v)
    posterior.density(v)
    np.testing.assert_allclose(posterior.gradient(v), numeric, rtol=1e-5, atol=1e-5)
    mean, x = posterior.process.mean_and_gradient, rng.random(3)
    numeric = central(lambda x: mean(x[None])[0][0], x)
    np.testing.assert_allclose(mean(x[None])[1][0], numeric, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "other"),
    [(radial_kernels.GAUSS, RBF(1 / 3)), (radial_kernels.MATERN, Matern((5 / 27) ** 0.5, nu=2.5))],
)
def test_process_matches_dense_algebra(shape, other):
    rng = np.random.default_rng(0)
    U, X, z = rng.random((21, 2)), rng.random((7, 2)), rng.normal(size=21)
    process = Process(U)
    process.condition(Correlation(np.array([[0, 2, shape]]), 3 * np.eye(2), np.ones(1), 0.01), z)
    gain = other(X, U) @ np.linalg.inv(other(U) + 0.01 * np.eye(21))
    mean = process.trend + gain @ (z - process.trend)
    np.testing.assert_allclose(process.mean_and_gradient(X)[0], mean, atol=1e-10)
    covariance = process.variance * (other(X) - gain @ other(U, X))
    np.testing.assert_allclose(process.covariance(X), covariance, atol=1e-9)


def gaussian_process(U, z, inverse_range, nugget):
    dim, process = U.shape[1], Process(U)
    terms = np.array([[0, dim, radial_kernels.GAUSS]])
    process.condition(Correlation(terms, inverse_range * np.eye(dim), np.ones(1), nugget), z)
    return process


def test_a_copy_of_a_point_cannot_vouch_for_it():
    rng = np.random.default_rng(0)
    U, z = rng.random((20, 2)), rng.normal(size=20)
    one, source = gaussian_process(U, z, 6, 1e-6), np.tile(np.arange(20), 2)
    both = WithCopies(one, np.vstack([U, U + 1e-4]), source)
    assert np.abs(gaussian_process(both.X, z[source], 6, 1e-6).held_out()[0]).max() < 0.1
    assert both.held_out()[0].std() > 0.5
    assert both.variance == one.variance


def test_prospecting_leaves_the_flanks_of_a_known_well_for_an_unknown_plain():
    rng = np.random.default_rng(0)
    U = rng.random((200, 2))
    U = U[cdist(U, [[0.75, 0.7]])[:, 0] > 0.25][:60]
    z = -np.exp(-cdist(U, [[0.25, 0.3]], "sqeuclidean")[:, 0] / 0.05)
    model = gaussian_process(U, z / z.std(), 6, 1e-8)
    u = criteria.prospect(model, Region(), lambda X: np.ones(len(X), dtype=bool), rng)
    assert np.linalg.norm(u - [0.75, 0.7]) < 0.2


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("power", [1, 0.4, 0, -1.5])
def test_warp_is_monotone_and_invertible(side, power):
    y = np.sort(np.random.default_rng(0).lognormal(size=30))
    warp = Warp(y, side)
    z, _ = warp.apply(power, -1.0)
    np.testing.assert_allclose(warp.restore(z), y, rtol=1e-7)
    beyond = warp.restore(np.linspace(-30, 30, 200))
    assert (np.diff(z) > 0).all()
    assert np.isfinite(beyond).all()
    assert (np.diff(beyond) >= 0).all()


MINIMA = {"Branin": 3, "MullerBrown": 3, "ModRastrigin.4": 48, "RotatedTang.3": 8}


@pytest.mark.parametrize(
    "name", ["Branin", *slow("MullerBrown", "ModRastrigin.4", "RotatedTang.3")]
)
def test_finds_all_minima_from_74_evaluations(name):
    problem = problems.get(name)
    real, false = tally(
        find_minima(problem.f, problem.bounds, 74), true_minima.true_minima(problem), problem.bounds
    )
    assert real == MINIMA[name]
    assert false <= 1


def test_units_do_not_change_the_search():
    """For 16 steps. Later, rounding tips the choice between two candidates."""
    plain = find_minima(himmelblau, SQUARE, 24)
    scaled = find_minima(lambda x: 1024 * himmelblau(x / 64), np.multiply(SQUARE, 64), 24)
    columns = ["x1", "x2"]
    np.testing.assert_allclose(
        scaled.evaluations[columns] / 64, plain.evaluations[columns], atol=0.01
    )


def test_stated_uncertainty_covers_the_truth_and_shrinks():
    early, late = (find_minima(himmelblau, SQUARE, budget).minima for budget in (24, 70))
    late = late[~late.on_boundary]
    error = cdist(late[["x1", "x2"]], HIMMELBLAU_MINIMA, "chebyshev").min(axis=1)
    assert (error < 4 * late[["x1_sd", "x2_sd"]].max(axis=1) + 1e-5).all()
    assert ((late.value_low <= 0) & (0 <= late.value_high)).all()
    assert late.probability.min() > 0.95
    assert early.probability.mean() < late.probability.mean()
    assert early.x1_sd.mean() > 10 * late.x1_sd.mean()


@pytest.mark.parametrize("method", ["adaptive", "geilm"])
def test_minima_on_a_face_and_in_a_corner_are_flagged(method):
    result = find_minima(lambda x: (x[0] - 0.3) ** 2 + x[1], [(0, 1)] * 2, 30, method)
    np.testing.assert_allclose(result.xl, [[0.3, 0]], atol=0.025)
    assert result.minima.on_boundary.all()
    result = find_minima(np.sum, [(0.1, 0.3)] * 3, 30, method)
    assert result.xl.tolist() == [[0.1, 0.1, 0.1]]
