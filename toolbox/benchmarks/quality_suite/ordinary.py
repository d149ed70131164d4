"""Smooth functions: the minima, their uncertainty, the runs that confirm them, and the advice."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from geilm import find_minima, problems
from geilm.problems.true_minima import true_minima
from quality_suite import functions
from quality_suite.claims import BOTH, EVERY, claim, tally
from quality_suite.functions import HIMMELBLAU_MINIMA, SQUARE, UNIT, himmelblau

MINIMA = {"Branin": 3, "MullerBrown": 3, "ModRastrigin.4": 48, "RotatedTang.3": 8}


@claim(name=MINIMA)
def all_minima_are_found_from_74_evaluations(seed, name):
    problem = problems.get(name)
    result = find_minima(problem.f, problem.bounds, 74, seed=seed)
    real, false = tally(result, true_minima(problem), problem.bounds)
    assert real == MINIMA[name]
    assert false <= 1


@claim()
def an_ordinary_function_gets_no_advice_and_sure_minima(seed):
    result = find_minima(himmelblau, SQUARE, 120, seed=seed)
    assert result.message.startswith("4 minima from 120 evaluations. Only a well narrower than")
    assert (result.minima.probability >= 0.9).all()


@claim(method=EVERY)
def a_parabola_has_one_minimum_after_60_steps(seed, method):
    result = find_minima(lambda x: x[0] ** 2, [(-5, 5)], 70, method, seed=seed)
    assert result.xl.shape == (1, 1)
    assert abs(result.xl[0, 0]) <= 0.02
    assert result.x[0] ** 2 <= result.evaluations.value.min()


@claim(method=EVERY)
def forresters_global_minimum_is_found(seed, method):
    result = find_minima(functions.forrester, [(0, 1)], 60, method, seed=seed)
    assert np.abs(result.xl - 0.75725).min() < 0.005


@claim(method=BOTH)
def minima_on_a_face_and_in_a_corner_are_flagged(seed, method):
    result = find_minima(lambda x: (x[0] - 0.3) ** 2 + x[1], UNIT, 30, method, seed=seed)
    assert_allclose(result.xl, [[0.3, 0]], atol=0.025)
    assert result.minima.on_boundary.all()
    result = find_minima(np.sum, [(0.1, 0.3)] * 3, 30, method, seed=seed)
    assert result.xl.tolist() == [[0.1, 0.1, 0.1]]


@claim(method=BOTH)
def a_search_in_twenty_dimensions_improves_on_its_first_half(seed, method):
    result = find_minima(lambda x: ((x - 0.3) ** 2).sum(), [(0, 1)] * 20, 110, method, seed=seed)
    assert result.nfev == 110
    assert ((result.x - 0.3) ** 2).sum() < result.evaluations.value[:55].min()


@claim()
def units_that_round_alike_do_not_change_a_search(seed):
    """Other factors than powers of two can tip the choice between two candidates."""
    wide, columns = np.multiply(SQUARE, 64), ["x1", "x2"]
    plain = find_minima(himmelblau, SQUARE, 60, seed=seed).evaluations
    scaled = find_minima(lambda x: 1024 * himmelblau(x / 64), wide, 60, seed=seed).evaluations
    assert_allclose(scaled[columns] / 64, plain[columns], atol=1e-9)


@claim(method=BOTH, scale=functions.SCALES)
def a_factor_a_shift_and_a_width_hide_no_minimum(seed, method, scale):
    (factor, shift, _), (f, bounds, minima) = scale, functions.rescaled(*scale)
    result = find_minima(f, bounds, 90, method, seed=seed)
    real, false = tally(result, minima, bounds)
    assert real >= (4 if method == "adaptive" else 3)
    assert false <= (0 if method == "adaptive" else 1)
    assert abs(result.fun - shift) <= 2 * factor


@claim()
def the_stated_uncertainty_covers_the_truth_and_shrinks(seed):
    early, late = (find_minima(himmelblau, SQUARE, n, seed=seed).minima for n in (24, 70))
    assert_uncertainty_covers_and_shrinks(early, late)


def assert_uncertainty_covers_and_shrinks(early, late):
    """Of two tables of Himmelblau's minima."""
    late = late[~late.on_boundary]
    error = cdist(late[["x1", "x2"]], HIMMELBLAU_MINIMA, "chebyshev").min(axis=1)
    assert (error < 4 * late[["x1_sd", "x2_sd"]].max(axis=1) + 1e-5).all()
    assert ((late.value_low <= 0) & (0 <= late.value_high)).all()
    assert late.probability.min() > 0.95
    assert early.probability.mean() < late.probability.mean()
    assert early.x1_sd.mean() > 10 * late.x1_sd.mean()


@claim()
def a_finer_resolution_gives_sharper_minima(seed):
    result = find_minima(himmelblau, SQUARE, 100, resolution=1e-4, seed=seed)
    assert cdist(HIMMELBLAU_MINIMA, result.xl, "chebyshev").min(axis=1).max() < 1e-3


@claim(method=BOTH)
def each_minimum_has_a_run_that_was_really_made(seed, method):
    result = find_minima(himmelblau, SQUARE, 70, method, seed=seed)
    assert_four_minima_show_their_nearest_runs(result)
    assert 0 < (result.evaluations.reason == "confirm").mean() < 0.2


def assert_four_minima_show_their_nearest_runs(result):
    runs = result.evaluations
    assert result.minima.confirmed.tolist() == [True] * 4
    for x, observed in zip(result.xl, result.minima.observed, strict=True):
        apart = np.abs(runs.iloc[:, :2].to_numpy() - x).max(axis=1)
        assert apart.min() <= 0.125
        assert observed == runs.value[apart.argmin()]


@claim(method=BOTH)
def the_advice_is_to_go_on_while_the_list_is_incomplete(seed, method):
    early = find_minima(himmelblau, SQUARE, 16, method, seed=seed)
    assert tally(early)[0] < 4
    assert early.message.endswith("so go on if you can.")


@claim()
def stop_early_ends_with_the_advice_and_spends_nothing_when_resumed(seed):
    options = {"stop_early": True, "seed": seed}
    result = find_minima(himmelblau, SQUARE, 200, **options)
    assert result.nfev <= 120
    assert "you can stop" in result.message
    assert tally(result) == (4, 0)
    resumed = find_minima(himmelblau, SQUARE, 200, evaluations=result.evaluations, **options)
    assert resumed.nfev == result.nfev
