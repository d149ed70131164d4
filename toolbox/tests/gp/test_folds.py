"""Restoring the signs of magnitudes, against the signed functions that they were made from."""

import itertools

import numpy as np
import pytest
from scipy.stats import qmc

from geilm import Search
from geilm_toolbox.cube import CompactCube
from geilm_toolbox.gp import folds

LINES, WITH_A_CHOICE = CompactCube(), CompactCube((), ((2, 3),))


def points(count, dim=2):
    return qmc.Halton(dim, rng=0).random(count)


def forces(U, cube=LINES):
    shift = cube.category(U)[:, None] / 10
    return np.sin(5 * U[:, :1] + [0, 1, 2]) + np.cos(U[:, 1:2] * [2, 3, 4]) / 2 + shift


def uses(signed, in_compression=1.5):
    return np.maximum(signed, -in_compression * signed)


@pytest.mark.parametrize(("cube", "dim"), [(LINES, 2), (WITH_A_CHOICE, 3)])
def test_the_signs_and_the_ratio_are_restored_also_at_later_points(cube, dim):
    U = points(130, dim)
    true = forces(U, cube)
    found = folds.fit(U[:100], uses(true[:100]), cube)
    assert found.outputs.tolist() == [0, 1, 2]
    signed = found.signed_at(cube.embed(U), uses(true))
    side = np.sign((signed * true).sum(axis=0))  # the sign of a whole output cannot be known
    is_clear = np.abs(true) > 0.05
    np.testing.assert_array_equal(np.sign(side * signed)[is_clear], np.sign(true)[is_clear])
    np.testing.assert_allclose(found.ratios, 1.5**-side, rtol=0.11)
    np.testing.assert_allclose(np.maximum(signed, -signed / found.ratios), uses(true))


@pytest.mark.parametrize(
    "of_forces",
    [lambda F: F, lambda F: F**2, lambda F: np.hypot(F, 0.2), lambda F: np.exp(3 * F)],
    ids=["signed", "touches 0 smoothly", "keeps off 0", "fades away"],
)
def test_other_outputs_are_left_alone(of_forces):
    U = points(100)
    assert folds.fit(U, of_forces(forces(U)), LINES) is None


@pytest.mark.parametrize("count", [30, 60, 120])
@pytest.mark.parametrize("of_square", [lambda s: np.exp(-s), lambda s: 1 / (1 + 10 * s)])
def test_peaks_that_fade_toward_zero_have_no_fold(of_square, count):
    """Runs crowd around the tops, as in a search."""
    rng = np.random.default_rng(0)
    tops, U = rng.uniform(0.1, 0.9, (5, 4)), points(count, 4)
    U[::2] = tops[np.arange(count // 2) % 5] + rng.normal(0, 0.07, (count // 2, 4))
    assert folds.fit(U, of_square(10 * ((U[:, None] - tops) ** 2).sum(axis=2)), LINES) is None


def test_one_magnitude_among_many_other_outputs_is_left_alone():
    F = forces(U := points(100))
    assert folds.fit(U, np.c_[uses(F[:, 0]), F[:, 1:]], LINES).outputs.tolist() == [0]
    assert folds.fit(U, np.c_[uses(F[:, 0]), F, F + 1], LINES) is None


def test_a_beam_that_is_wide_enough_finds_the_best_of_all_signs():
    rng = np.random.default_rng(0)
    X, Y = rng.random((8, 1)), rng.random((8, 3))
    K = np.exp(-4 * np.abs(X - X.T))
    order, factor = folds._surest_first(K)
    np.testing.assert_allclose(factor @ factor.T, K[np.ix_(order, order)])
    signs = np.array(list(itertools.product([1], *[[1, -1]] * 7))).T
    for y, found in zip(Y.T, folds._smoothest_signs(factor, Y, 128, scale=1).T, strict=True):
        innovations = np.linalg.solve(factor, signs * y[:, None] / np.sqrt(np.mean(y**2)))
        best = folds._surprise(innovations).sum(axis=0).argmin()
        np.testing.assert_array_equal(found, signs[:, best])


def test_a_result_predicts_magnitudes_under_their_own_names_and_lists_peaks_of_either_sign():
    def f(U):
        wave = np.sin(6.5 * U[:, 0]) * (1 - (U[:, 1] - 0.4) ** 2)
        return np.c_[uses(wave), 0.2 + 0.1 * U[:, 1]]

    U, X = np.split(points(260), [60])
    aim = {"objective": "max(y*)", "maximize": True, "threshold": 0.5}
    result = Search([(0, 1)] * 2, evaluations=(U, f(U)), **aim).result()
    np.testing.assert_allclose(result.xl, [[1.5 * np.pi / 6.5, 0.4], [np.pi / 13, 0.4]], atol=0.02)
    assert result.minima.critical.tolist() == ["y1", "y1"]
    np.testing.assert_allclose(result.predict(X).y1, f(X)[:, 0], atol=0.02)
