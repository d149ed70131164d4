"""A crease, kinks and a flat bottom, each on the points of a search that a model found hard.

The points are fixed and each check covers several fits, so that no CPU's rounding decides.
"""

import functools

import numpy as np
import pytest
from toolbox_helpers import replayed

pytestmark = pytest.mark.slow


def known_fault(reason):
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


@functools.cache
def results(f, side, name):
    return [replayed(name, f, [(-side, side)] * 2, seed=k) for k in range(4)]


def penalised(x):
    return (x - 1) @ (x - 1) + 1000 * max(0, x @ x - 1) ** 2


def test_a_steep_penalty_gives_a_minimum_with_a_value_that_f_takes():
    for result in results(penalised, 1.2, "in_a_crease"):
        assert "left out" not in result.message
        assert result.funl[0] == pytest.approx(penalised(result.xl[0]), abs=0.01)


@known_fault("the minimum lies about 3 % of the box along the crease from the true one")
def test_and_at_the_right_place():
    for result in results(penalised, 1.2, "in_a_crease"):
        assert np.linalg.norm(result.xl[0]) == pytest.approx(1, abs=0.02)
        assert result.xl[0] == pytest.approx([0.707, 0.707], abs=0.06)


def kinked(x):
    return np.abs(x * np.sin(x) + x / 10).sum()


def test_the_first_minimum_in_a_kink_is_real():
    zeros = np.arcsin(0.1) * (-1.0) ** np.arange(-4, 3) + np.pi * np.arange(-3, 4)
    for result in results(kinked, 10, "among_kinks"):
        assert np.abs(result.xl[0, :, None] - zeros).min(axis=1).max() < 0.5


def test_and_has_a_value_that_f_takes():
    for result in results(kinked, 10, "among_kinks"):
        assert kinked(result.xl[0]) == pytest.approx(result.funl[0], abs=0.5)


def flat_bottomed(x):
    return max(x @ x, 6.0)


def test_a_flat_bottom_that_geilm_has_searched_is_named_and_not_listed_twice():
    for result in results(flat_bottomed, 5, "on_a_flat_bottom"):
        assert "plateau" in result.message
        assert ((result.xl**2).sum(axis=1) <= 6).sum() <= 1


def test_and_is_the_only_likely_minimum():
    for result in results(flat_bottomed, 5, "on_a_flat_bottom"):
        likely = result.xl[result.minima.probability >= 0.5]
        assert ((likely**2).sum(axis=1) <= 6).tolist() == [True]
