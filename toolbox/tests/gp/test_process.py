import numpy as np
import pytest
from sklearn.gaussian_process.kernels import RBF, ExpSineSquared, Matern
from toolbox_helpers import gaussian_process

from geilm_toolbox.compiled import radial_kernels
from geilm_toolbox.compiled.gram import Correlation
from geilm_toolbox.cube import PLAIN, Cube
from geilm_toolbox.gp.kernels import KERNELS, family, suits
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.gp.selection import Posterior
from geilm_toolbox.gp.warp import Distances, Warp


def central(f, x, h=1e-5):
    return np.array([(f(x + e) - f(x - e)) / (2 * h) for e in h * np.eye(len(x))])


CASES = [(k, cube) for k in KERNELS for cube in (PLAIN, Cube((1,))) if suits(k, 3, cube)]


@pytest.mark.parametrize(("kernel", "cube"), CASES)
@pytest.mark.parametrize("side", [1, -1, 0])
def test_gradients_match_finite_differences(kernel, cube, side):
    rng = np.random.default_rng(0)
    U = rng.random((35, 3))
    y = np.exp(np.sin(5 * U).sum(axis=1))
    posterior = Posterior(kernel, side, U, y, cube)
    theta = posterior.best_guess(np.array([0.3, -1]), rng)
    theta += rng.normal(0, 0.1, len(theta))
    numeric = central(posterior.density, theta)
    gradient = posterior.density_and_gradient(theta)[1]
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)
    process = GaussianProcess(U, np.log(y), family(kernel, 3, cube).correlation(theta), cube)
    mean, x = process.mean_and_gradient, rng.random(3)
    numeric = central(lambda x: mean(x[None])[0][0], x)
    np.testing.assert_allclose(mean(x[None])[1][0], numeric, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize(
    ("shape", "other"),
    [(radial_kernels.GAUSS, RBF(1 / 3)), (radial_kernels.MATERN, Matern((5 / 27) ** 0.5, nu=2.5))],
)
def test_process_matches_dense_algebra(shape, other):
    rng = np.random.default_rng(0)
    U, X, z = rng.random((21, 2)), rng.random((7, 2)), rng.normal(size=21)
    kernel = Correlation(np.array([[0, 2, shape]]), 3 * np.eye(2), np.ones(1), 0.01)
    process = GaussianProcess(U, z, kernel)
    gain = other(X, U) @ np.linalg.inv(other(U) + 0.01 * np.eye(21))
    mean = process.trend + gain @ (z - process.trend)
    np.testing.assert_allclose(process.mean_and_gradient(X)[0], mean, atol=1e-10)
    covariance = process.variance * (other(X) - gain @ other(U, X))
    np.testing.assert_allclose(process.covariance(X), covariance, atol=1e-9)


def test_the_kernel_on_a_circle_is_the_usual_periodic_one():
    U = np.random.default_rng(0).random((9, 1))
    terms = np.array([[0, 2, radial_kernels.GAUSS]])
    kernel = Correlation(terms, 5 * np.eye(2), np.ones(1), 0.01)
    process = GaussianProcess(U, U[:, 0], kernel, Cube((0,)))
    np.testing.assert_allclose(process.prior_correlation(U, U), ExpSineSquared(2 * np.pi / 5, 1)(U))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("power", [1, 0.4, 0, -1.5])
def test_warp_is_monotone_and_invertible(side, power):
    y = np.sort(np.random.default_rng(0).lognormal(size=30))
    warp = Warp(Distances(y, side), power, -1.0)
    z = warp.z
    np.testing.assert_allclose(warp.inverse(z), y, rtol=1e-7)
    beyond = warp.inverse(np.linspace(-30, 30, 200))
    assert (np.diff(z) > 0).all()
    assert np.isfinite(beyond).all()
    assert (np.diff(beyond) >= 0).all()


def test_the_nugget_of_a_singular_kernel_grows_only_if_it_may():
    U, z = np.linspace(0, 1, 30)[:, None], np.linspace(-1, 1, 30)
    kernel = gaussian_process(U, z, 0.1, 1e-3).kernel._replace(nugget=1e-30)
    with pytest.raises(np.linalg.LinAlgError):
        GaussianProcess(U, z, kernel)
    process = GaussianProcess(U, z, kernel, grow_nugget=True)
    assert 1e-30 < process.kernel.nugget < 1e-12
    np.testing.assert_allclose(process.mean(U), z, atol=1e-3)
