"""A model of k outputs and a reduction, against the formulas, finite differences and draws."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import qmc
from toolbox_helpers import gaussian_process

from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.cube import Cube
from geilm_toolbox.gp.emulator import Emulator, Group
from geilm_toolbox.gp.reduction import Greatest, Least, Reduction, Squares
from geilm_toolbox.gp.selection import conditioned, select
from geilm_toolbox.gp.warp import Distances, Warp

U = qmc.Halton(2, scramble=False).random(40)
PROBES = np.random.default_rng(0).random((20, 2))
RULES = {
    Least: lambda Y: Y.min(axis=1),
    Greatest: lambda Y: Y.max(axis=1),
    Squares: lambda Y: (Y**2).sum(axis=1),
}


def outputs(X):
    return np.c_[np.sin(3 * X[:, 0]) * X[:, 1], X[:, 0] ** 2 - X[:, 1] + 0.5]


def fitted():
    warps = [Warp(Distances(y, side=1), 0.7, 1.0) for y in outputs(U).T]
    return [(gaussian_process(U, warp.z, 1.5, 1e-10), warp) for warp in warps]


def model_of(groups, reduction):
    return Model("", Emulator(groups, np.arange(len(groups))), reduction, None, None, None, None)


def model(rule, sign=1):
    y = sign * RULES[rule](outputs(U)) if rule is Squares else RULES[rule](sign * outputs(U))
    is_logarithm = rule is Squares and sign > 0
    warp = Warp(Distances(y, side=1), power=0 if is_logarithm else 1, log_offset=-2)
    return model_of([Group(*pair) for pair in fitted()], rule(warp, sign))


def test_a_model_of_one_output_is_its_process():
    process, warp = fitted()[0]
    single = model_of([Group(process)], Reduction(warp))
    np.testing.assert_equal(single.height(PROBES), process.mean(PROBES))
    np.testing.assert_equal(single.mean_and_gradient(PROBES), process.mean_and_gradient(PROBES))
    np.testing.assert_equal(single.standard_error(PROBES), process.standard_error(PROBES))
    np.testing.assert_allclose(single.loo_residuals(), process.loo_residuals(), atol=1e-14)
    assert single.noise_sd == pytest.approx(process.noise_sd)


@pytest.mark.parametrize("rule", RULES)
def test_the_mean_is_the_rule_of_the_outputs(rule):
    joined = model(rule)
    predicted = joined.warp.inverse(joined.mean_and_gradient(PROBES)[0])
    np.testing.assert_allclose(predicted, RULES[rule](outputs(PROBES)), atol=0.005)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rule", RULES)
def test_the_gradient_against_finite_differences(rule, sign):
    mean = model(rule, sign).mean_and_gradient
    numeric = [approx_fprime(u, lambda v: mean(v[None])[0][0], 1e-6) for u in PROBES]
    np.testing.assert_allclose(mean(PROBES)[1], numeric, rtol=0.01, atol=0.01)


def test_the_error_of_a_sum_of_squares_against_draws_of_the_outputs():
    joined, rng, at = model(Squares), np.random.default_rng(0), PROBES[:5]
    draws = [
        warp.inverse(
            rng.normal(p.mean_and_gradient(at)[0], p.standard_error(at), (20_000, len(at)))
        )
        for p, warp in fitted()
    ]
    heights = joined.warp.forward(np.square(draws).sum(axis=0))
    np.testing.assert_allclose(joined.standard_error(at), heights.std(axis=0), rtol=0.05)


def test_a_fantasy_removes_the_error_at_its_point_and_is_no_evaluation():
    joined = model(Least)
    twin = joined.fantasize(at := np.array([[1.0, 1.0]]))
    assert twin.standard_error(at) < joined.standard_error(at) / 2
    np.testing.assert_allclose(twin.height(PROBES), joined.height(PROBES), atol=1e-3)
    np.testing.assert_equal(twin.loo_residuals(), joined.loo_residuals())


def test_an_unlike_category_gets_the_shortest_range():
    cube, rng = Cube(choices=((1, 4),)), np.random.default_rng(0)
    x, category = rng.random(48), np.arange(48) % 4
    X = np.c_[x, (category + 0.5) / 4]
    y = np.where(category == 2, np.cos(7 * x), np.sin(5 * x) + category / 20)
    process, _ = conditioned(select(X, y, cube, ["gauss"], [0], [], rng)[0], X, y, cube, steps=9)
    unlikeness = process.kernel.features.diagonal()[1:]
    assert unlikeness[2] > 5 * np.delete(unlikeness, 2).max()
