"""Outputs with a shared kernel, against SciPy, finite differences and a network's formulas."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal, qmc

from geilm_toolbox.compiled.gram import Gram, correlation
from geilm_toolbox.cube import CompactCube
from geilm_toolbox.gp import difference, pooled, powers, shared_kernel
from geilm_toolbox.gp.emulator import Emulator, Group
from geilm_toolbox.gp.memory import Memory
from geilm_toolbox.gp.shared import SharedOutputs

CUBES = {
    "lines": CompactCube(),
    "a circle and a choice": CompactCube((0,), ((3, 5),)),
    "two choices": CompactCube((), ((2, 2), (3, 3))),
}


def points(count, dim=4):
    return qmc.Halton(dim, rng=0).random(count)


def waves(U, cube):
    shift = cube.category(U)[:, None] / 5
    return np.sin(2 * np.pi * U[:, :1] + [0, 1, 2]) + np.cos(2 * U[:, 1:2] * [1, 2, 3] + shift)


def emulated(U, Y, cube, pool=None):
    pool = pool or pooled.fit(U, Y, cube, np.random.default_rng(0))
    group = Group(SharedOutputs(pool, U, Y, Memory()), pool.warps)
    return Emulator([group], np.arange(Y.shape[1])), pool


@pytest.mark.parametrize("cube", CUBES.values(), ids=CUBES)
def test_the_likelihood_against_scipy_and_its_gradient_against_finite_differences(cube):
    U, family = points(30), shared_kernel._Family(4, cube)
    Z, gram = waves(U, cube), Gram(cube.embed(U))
    thetas = family.prior_mean + np.random.default_rng(0).normal(0, 0.3, (2, len(family.lower)))
    thetas[:, -1] = -6

    def by_scipy(theta):
        kernel = family.correlation(theta)
        K = correlation(kernel, cube.embed(U), cube.embed(U)) + kernel.nugget * np.eye(30)
        logs = [
            multivariate_normal.logpdf(z, cov=K * (z @ np.linalg.solve(K, z)) / 30) for z in Z.T
        ]
        return (np.sum(((theta - family.prior_mean) / family.prior_sd) ** 2) / 2 - sum(logs)) / 3

    (first, gradient), (second, _) = (family.loss(theta, gram, Z) for theta in thetas)
    assert first - second == pytest.approx(by_scipy(thetas[0]) - by_scipy(thetas[1]))
    np.testing.assert_allclose(gradient, approx_fprime(thetas[0], by_scipy, 1e-6), atol=1e-3)


@pytest.mark.parametrize("cube", CUBES.values(), ids=CUBES)
def test_it_interpolates_and_has_the_gradient_of_finite_differences(cube):
    U, X = np.split(points(70), [60])
    Y = waves(U, cube)
    model, pool = emulated(U, Y, cube)
    np.testing.assert_allclose(model.at(U).values.T / Y.std(axis=0), Y / Y.std(axis=0), atol=0.01)

    factors = np.array([1, -2, 0.1])
    gradient = model.at(X).gradient(np.tile(factors[:, None], len(X)))
    step = 1e-4 * np.eye(4)
    numeric = [factors @ (model.at(x + step).values - model.at(x - step).values) / 2e-4 for x in X]
    np.testing.assert_allclose(gradient, numeric, rtol=0.01, atol=0.01)

    outputs = np.arange(len(X)) % 3
    heights = pool.warps.forward(model.at(X).values.T)[np.arange(len(X)), outputs]
    np.testing.assert_allclose(model.heights(X, outputs)[0], heights, atol=1e-5)


def test_only_an_output_with_a_long_tail_is_warped():
    cube, U = CUBES["lines"], points(40)
    slope = np.sin(U @ [1, 2, -1, 1.5])
    warps = emulated(U, np.c_[slope, np.exp(5 * slope), -np.exp(-5 * slope)], cube)[1].warps
    assert warps.powers.tolist() == [1, 0.25, 0.25]
    assert np.sign(warps.units[1:]).tolist() == [1, -1]


def test_a_left_out_prediction_is_that_of_a_model_without_the_point():
    cube, U = CUBES["lines"], points(25)
    Y = waves(U, cube)
    model, pool = emulated(U, Y, cube)
    without = emulated(U[1:], Y[1:], cube, pool)[0]
    np.testing.assert_allclose(
        model.at_data.left_out[:, 0], without.at(U[:1]).values[:, 0], atol=1e-6
    )


def test_a_further_evaluation_changes_its_own_category_alone():
    cube, U = CUBES["two choices"], points(200)
    before, pool = emulated(U[:30], waves(U[:30], cube), cube)
    after = emulated(U[:31], waves(U[:31], cube), cube, pool)[0]
    own = cube.category(U)[30]
    is_changed = np.abs(after.at(U).values - before.at(U).values).max(axis=0) > 1e-9
    assert set(cube.category(U)[is_changed]) == {own}
    assert [k for k in range(6) if before.fingerprint(k) != after.fingerprint(k)] == [own]


def ring_flows(U, lost):
    """Twelve buses on a ring with four chords, and six sources and loads."""
    ends = [(k, (k + 1) % 12) for k in range(12)] + [(0, 5), (2, 9), (3, 7), (6, 11)]
    incidence = np.array([np.eye(12)[a] - np.eye(12)[b] for a, b in ends])[:, 1:]
    power = (2 * U - 1) @ np.random.default_rng(0).normal(size=(6, 11))
    flows = []
    for injected, line in zip(power, lost, strict=True):
        working = incidence * (np.arange(16) != line)[:, None]
        flows.append(working @ np.linalg.solve(incidence.T @ working, injected))
    return np.array(flows)


def test_four_runs_of_an_outage_predict_six_inputs_through_the_lost_line(monkeypatch):
    """A linear function of six inputs would take seven."""
    cube, U = CompactCube((), ((6, 17),)), points(360, 6)
    lost = np.r_[np.full(12, 16), np.repeat(np.arange(16), 4), np.arange(284) % 16]
    Y, U = ring_flows(U, lost), np.c_[U, (lost + 0.5) / 17]
    model, pool = emulated(U[:76], Y[:76], cube)
    monkeypatch.setattr(difference, "expit", np.zeros_like)  # no output follows a regressor
    plain = emulated(U[:76], Y[:76], cube, pool)[0]
    error, plain_error = (np.abs(one.at(U[76:]).values.T - Y[76:]).mean() for one in (model, plain))
    assert error < 0.6 * plain_error
    assert (model.processes[0]._regressors[:16] == np.arange(16)).sum() >= 10


def test_a_wild_category_neither_spoils_the_others_nor_lends_them_its_error():
    cube, U = CompactCube((), ((2, 10),)), points(400, 3)
    is_wild = cube.category(U) == 4
    Y = np.c_[U[:, 0] + U[:, 1] ** 2 + 20 * is_wild * np.sin(5 * U[:, 0] * U[:, 1]), U[:, 1]]
    model = emulated(U[:60], Y[:60], cube)[0]
    assert np.abs(model.at(U).values[0] - Y[:, 0])[~is_wild].mean() < 0.05
    source = model.at(U).error_sources(np.ones(Y.T.shape))[0]
    assert source.weights[0, is_wild].min() > 4 * source.weights[0, ~is_wild].max()


@pytest.mark.parametrize(("side", "power"), powers.SIDES_AND_POWERS)
def test_a_warp_rises_and_is_undone_also_beyond_the_data(side, power):
    warps = powers.fit(np.array([[2.0], [3], [7]]), np.array([side]), np.array([power]))
    Y = np.linspace(-5, 15, 2001)[:, None]
    Z = warps.forward(Y)
    values, slopes = warps.inverse(Z)
    np.testing.assert_allclose(values, Y, atol=1e-9)
    assert (slopes > 0).all()
    np.testing.assert_allclose(1 / slopes[:, 0], np.gradient(Z[:, 0], Y[:, 0]), rtol=0.02)


def test_the_memory_forgets_only_what_is_no_longer_asked_for():
    memory, calls = Memory(rounds=2), []
    for keys in "ab", "a", "a", "ab":
        memory.next_round()
        for key in keys:
            memory.get(key.encode(), calls.append, key)
    assert calls == ["a", "b", "b"]
