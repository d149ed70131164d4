"""Functions that mislead a model: the answer is right, or says that it is unsure and why."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import rosen
from scipy.spatial.distance import cdist

from geilm import Input, find_minima
from quality_suite import functions
from quality_suite.claims import BOTH, assert_right, claim, near, tally
from quality_suite.functions import BOX, CENTRE, HIMMELBLAU_MINIMA, SQUARE, bowl, himmelblau


@claim()
def slight_noise_hides_no_minimum(seed):
    rng = np.random.default_rng(seed)
    result = find_minima(lambda x: himmelblau(x) + rng.normal(0, 0.5), SQUARE, 90, seed=seed)
    assert tally(result) == (4, 0)


@claim()
def uneven_noise_hides_no_minimum_and_gives_no_lucky_best(seed):
    rng = np.random.default_rng(seed)

    def f(x):
        return (x[0] ** 2 - 1) ** 2 + x[1] ** 2 + rng.normal(0, 0.01 + 0.5 * max(0, x[0]))

    result = find_minima(f, [(-1.6, 1.6)] * 2, 100, seed=seed)
    assert cdist([[-1, 0], [1, 0]], result.xl).min(axis=1).max() < 0.25
    assert abs(result.fun) < 0.3


@claim()
def noise_that_dominates_is_named_and_not_believed(seed):
    rng = np.random.default_rng(seed)
    result = find_minima(lambda x: 0.005 * bowl(x) + rng.normal(0, 0.01), BOX, 60, seed=seed)
    assert "noise dominates" in result.message
    assert result.minima.probability.max() < 0.8


@claim()
def noise_alone_gets_no_advice_to_stop(seed):
    rng = np.random.default_rng(seed)
    result = find_minima(lambda x: rng.normal(), SQUARE, 40, seed=seed)
    assert np.isnan(result.missing)
    assert "stop" not in result.message


@claim()
def repeats_find_the_minima_of_noisy_steps(seed):
    rng = np.random.default_rng(seed)

    def f(x):
        return np.cos(np.pi * x[0] / 4) + rng.normal(0, 0.6)

    result = find_minima(f, [Input(0, 16, step=1)], 100, noisy=True, seed=seed)
    assert result.nfev == 100
    assert_allclose(sorted(result.xl[:2, 0]), [4, 12], rtol=0, atol=1)
    assert not result.minima.confirmed[2:].any()


@claim()
def flat_tails_have_no_sure_minimum(seed):
    result = find_minima(lambda x: -np.exp(-bowl(x) / 0.1), BOX, 80, seed=seed)
    assert_right(result, CENTRE)
    best = result.minima.iloc[0]
    assert best.value_low - 1e-4 <= -1 <= best.value_high


@claim(method=BOTH)
def a_high_plateau_keeps_the_real_minimum_only(seed, method):
    result = find_minima(lambda x: min(x @ x, 9.0), SQUARE, 70, method, seed=seed)
    assert tally(result, [[0, 0]]) == (1, 0)
    assert len(result.xl) == 1
    assert "plateau" in result.message


@claim()
def a_flat_bottom_is_one_minimum(seed):
    result = find_minima(lambda x: max(x @ x, 6.0), SQUARE, 70, seed=seed)
    on_the_bottom = (result.xl**2).sum(axis=1) <= 6
    assert "plateau" in result.message
    assert on_the_bottom.sum() == 1
    assert on_the_bottom[result.minima.probability >= 0.5].tolist() == [True]


@claim(method=["adaptive", "ei"])
def a_kink_is_one_minimum(seed, method):
    def f(x):
        return 5 * abs(x[0] - x[1] - 0.1) + abs(x[0] + x[1] - 0.3)

    result = find_minima(f, BOX, 100, method, seed=seed)
    assert_right(result, [(0.2, 0.1)])
    assert near(result.xl, [(0.2, 0.1)], BOX).sum() == 1


@claim()
def values_over_many_orders_of_magnitude_hide_no_minimum(seed):
    result = find_minima(lambda x: np.exp(0.03 * himmelblau(x)), SQUARE, 90, seed=seed)
    assert tally(result) == (4, 0)


STEEP = {rosen: [(0, 20)] * 3, functions.rates: [(0, 1)] * 4}


@claim(f=STEEP)
def the_best_value_is_no_wild_prediction(seed, f):
    result = find_minima(f, STEEP[f], 100, seed=seed)
    assert result.fun <= result.evaluations.value.min()
    assert abs(result.fun - f(result.x)) <= 0.01


@claim(idle=[1, 8])
def inputs_without_effect_are_named_and_give_one_row_a_basin(seed, idle):
    bounds = {"a": (-5, 5), "b": (-5, 5)} | {f"z{k}": (0, 1) for k in range(idle)}
    result = find_minima(himmelblau, bounds, 80 if idle == 1 else 120, seed=seed)
    assert f"no effect of {', '.join(list(bounds)[2:])}," in result.message
    assert len(result.xl) == 4
    assert near(HIMMELBLAU_MINIMA, result.xl[:, :2], SQUARE).all()


@claim()
def an_input_with_a_weak_effect_is_not_taken_for_idle(seed):
    result = find_minima(functions.with_a_weak_input, [*SQUARE, (0, 1)], 80, seed=seed)
    assert "no effect" not in result.message


VALLEYS = {functions.ring: [(-2, 2)] * 2, functions.hyperbola: [(0.2, 3)] * 2}


@claim(f=VALLEYS)
def a_valley_is_named(seed, f):
    assert "form a valley" in find_minima(f, VALLEYS[f], 70, seed=seed).message


@claim()
def a_sloping_valley_is_not_called_level(seed):
    result = find_minima(rosen, [(-2, 2)] * 2, 100, seed=seed)
    assert "valley" not in result.message
    assert np.abs(result.x - 1).max() <= 0.1


@claim()
def a_worst_case_with_free_inputs_is_listed_once(seed):
    bounds = dict.fromkeys("abcd", (0, 1))
    rows = find_minima(functions.worst_of_two, bounds, 60, maximize=True, seed=seed).minima
    assert_allclose(rows.value, [3, 2.6], atol=0.02)
    assert rows.free[0] == "c, d"
    assert rows.confirmed.all()


@claim()
def two_level_faces_that_meet_are_one_row(seed):
    bounds = [(0, 10)] * 2 + [Input(0, 10, step=1)] * 2
    result = find_minima(lambda x: x[0] * x[1] - x[2] - x[3], bounds, 50, seed=seed)
    assert_allclose(result.funl, [-20], atol=0.05)


@claim()
def many_decades_are_named(seed):
    result = find_minima(lambda x: (np.log10(x[0]) - 0.5) ** 2, [(1e-5, 1e5)], 60, seed=seed)
    assert "log scale" in result.message
    assert "left out" not in result.message
    assert "you can stop" not in result.message


@claim()
def a_box_that_is_far_too_wide_is_named(seed):
    assert "narrow the box" in find_minima(himmelblau, [(-1000, 1000)] * 2, 80, seed=seed).message


@claim()
def a_rugged_function_is_named(seed):
    message = find_minima(functions.ackley, [(-32.768, 32.768)] * 2, 110, seed=seed).message
    assert "rugged" in message
    assert "you can stop" not in message


@claim(budget=[60, 200])
def a_hidden_well_is_found_or_bars_the_advice_to_stop(seed, budget):
    result = find_minima(functions.hidden_well, functions.UNIT, budget, stop_early=True, seed=seed)
    assert result.fun < -0.5 or (budget == 60 and "you can stop" not in result.message)


@claim()
def a_shoulder_is_found_or_bars_the_advice_to_stop(seed):
    result = find_minima(functions.shoulder, [(0.2, 2)], 27, maximize=True, seed=seed)
    assert len(result.xl) == 2 or "you can stop" not in result.message


@claim()
def sharp_tops_are_confirmed_only_at_their_heights(seed):
    rows = find_minima(functions.sharp_tops, [(0.2, 2)], 30, maximize=True, seed=seed).minima
    tops = np.array([functions.sharp_tops([x]) for x in (0.68, 1.15, 1.47)])
    assert len(rows) == 3
    assert rows.confirmed.any()
    assert_allclose(rows.value[rows.confirmed], tops[rows.confirmed], rtol=0.03)


@claim(size=[100, 5])
def spikes_hide_no_minimum(seed, size):
    angles = [Input(0, 2 * np.pi, periodic=True)] * 3
    result = find_minima(functions.spiky(functions.torsions, size), angles, 150, seed=seed)
    assert len(result.xl) == 27
    assert "narrow the box" not in result.message


@claim()
def a_steep_penalty_gives_one_row(seed):
    def f(x):
        return x.sum() + 300 * max(0, x @ x - 0.5)

    assert len(find_minima(f, [(-1, 1)] * 3, 70, seed=seed).xl) == 1


@claim()
def heavy_noise_gives_one_row(seed):
    rng = np.random.default_rng(seed)
    assert (
        len(find_minima(lambda x: x @ x + rng.normal(0, 3), [(-1, 1)] * 3, 70, seed=seed).xl) == 1
    )


@claim()
def a_thin_feasible_set_gives_a_row_for_each_face(seed):
    def f(x):
        return ((x - [0.6, 0.4, 0.5]) ** 2).sum()

    two_at_most = {"type": "ineq", "fun": lambda x: 2 - (x > 0).sum()}
    result = find_minima(f, [Input(0, 1, step=0.01)] * 3, 50, constraints=two_at_most, seed=seed)
    assert_allclose(result.xl, [[0.6, 0, 0.5], [0.6, 0.4, 0], [0, 0.4, 0.5]], atol=0.025)
