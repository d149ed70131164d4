"""Replicates, outputs that pass or fail, fine resolutions, sums of squares and weak inputs."""

import functools

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc
from toolbox_helpers import TOOLBOX

from geilm import Input, Search


def curve(x):
    return np.cos(4 * np.pi * x) + 0.3 * x


@pytest.mark.parametrize("seed", range(4))
def test_replicates_that_differ_are_taken_for_noise(seed):
    x = np.repeat(np.linspace(0, 1, 13), 5)
    evaluations = x, curve(x) + np.random.default_rng(seed).normal(0, 0.3, len(x))
    line = np.linspace(0, 1, 101)
    found, told = (
        Search([(0, 1)], evaluations=evaluations, noisy=noisy).result().predict(line)
        for noisy in (None, True)
    )
    assert found.equals(told)
    assert np.mean((found.value_low <= curve(line)) & (curve(line) <= found.value_high)) > 0.9


def test_replicates_that_agree_are_not():
    x = np.repeat(np.linspace(0, 1, 13), 5)
    assert Search([(0, 1)], evaluations=(x, curve(x)))._loop.answer().data.noisy is None


@pytest.mark.parametrize(("passed", "limit"), [(1, (1, None)), (0, (None, 0))])
def test_a_limit_on_a_pass_or_a_fail_is_like_one_between_the_two(passed, limit):
    X = qmc.Halton(2, scramble=False).random(50)
    ok = np.where(X.sum(axis=1) >= 1, passed, 1 - passed)
    outputs = {"cost": ((X - 0.2) ** 2).sum(axis=1), "ok": ok}
    between = tuple(None if end is None else 0.5 for end in limit)
    found, expected = (
        Search(
            [(0, 1)] * 2, evaluations=(X, outputs), objective="cost", limits={"ok": ends}
        ).result()
        for ends in (limit, between)
    )
    np.testing.assert_allclose(found.xl, expected.xl)
    assert found.funl[0] == pytest.approx(0.18, abs=0.03)


@pytest.mark.parametrize(("centre", "fits"), [(0.5, 2), (0.313, 20)])
def test_two_narrow_wells_are_two_at_a_fine_resolution(centre, fits):
    wells = centre + np.array([-0.004, 0.004])
    x = np.append(np.linspace(0, 1, 20), np.linspace(centre - 0.015, centre + 0.015, 40))
    y = (x - centre) ** 2 - np.exp(-(((x[:, None] - wells) / 0.003) ** 2)) @ [1, 0.9]
    for seed in range(fits):
        minima = Search([(0, 1)], evaluations=(x, y), resolution=0.001, seed=seed).result().minima
        assert minima.x1[minima.value < -0.5].tolist() == pytest.approx(wells, abs=0.001)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_sum_of_squares_is_never_negative(maximize):
    X = qmc.Halton(2, scramble=False).random(30)
    residuals = (X - [0.3, 0.6]) @ [[1, 2, 0], [0, 1, 3]]
    options = {"objective": "squares(y*)", "maximize": maximize}
    result = Search([(0, 1)] * 2, evaluations=(X, residuals), **options).result()
    predicted = result.predict([[0.3, 0.6]])
    assert predicted.value_low[0] == 0  # the true value
    assert min(predicted.value[0], result.minima.value_low.min(), result.fun) >= 0


def impedance(x):
    """Of a decoupling network, in mΩ. The ceramic moves its peak, and raises it by only 1.8 %."""
    frequency, ceramic, bulk = x
    s = 2j * np.pi * frequency
    regulator = 2e-3 + s * 1e-6
    capacitors = (
        5e-3 + 1 / (s * 4e-4 * bulk) + s * 5e-9,
        3e-3 + 1 / (s * 2e-5 * ceramic) + s * 2e-10,
    )
    return 1e3 / abs(sum(1 / branch for branch in (regulator, *capacitors)))


@functools.cache
def resonances():
    """The highest peak on the points of each of 12 searches, with the seeds 0 to 11, and whether
    its weak input is stated rightly.
    """
    bounds = {"frequency": Input(1e3, 3e6, log=True), "ceramic": (0.4, 1), "bulk": (0.5, 1)}
    file = TOOLBOX / "tests/adaptive/around_a_resonance.csv"
    searches = (
        Search(bounds, evaluations=(X, impedance(X.T)), maximize=True, seed=seed)
        for seed, X in enumerate(np.split(np.loadtxt(file, delimiter=",", skiprows=1), 12))
    )
    results = (search.result() for search in searches)
    peaks = pd.concat(one.minima[:1].assign(best=one.evaluations.value.max()) for one in results)
    return peaks, (peaks.ceramic > 0.985) | (peaks.free == "ceramic")


@pytest.mark.slow
def test_a_peak_that_the_warp_has_levelled_is_as_high_as_its_best_run():
    peaks = resonances()[0]
    np.testing.assert_allclose(peaks.value, peaks.best, rtol=0.02)


@pytest.mark.slow
def test_the_strong_input_of_a_resonance_is_at_its_end():
    np.testing.assert_allclose(resonances()[0].bulk, 0.5, atol=0.01)


@pytest.mark.slow
@pytest.mark.xfail(reason="the warp flattens the top", raises=AssertionError, strict=True)
def test_and_the_weak_one_is_at_its_end_or_free():
    assert resonances()[1].all()


@pytest.mark.slow
def test_and_where_it_is_neither_the_peak_is_not_sure():
    peaks, is_right = resonances()
    assert peaks.probability[~is_right].mean() < 0.7
