"""Functions that mislead a model: the answer is right, or says that it is unsure and why."""

import itertools

import numpy as np
import pytest
from helpers import HIMMELBLAU_MINIMA, SQUARE, himmelblau
from quality_suite import functions
from quality_suite.claims import assert_right, near
from quality_suite.functions import BOX, CENTRE, bowl
from quality_suite.misleading import STEEP, VALLEYS
from scipy.optimize import rosen
from toolbox_helpers import TOOLBOX, answer, replayed

from geilm import Search


def camel(x):
    a, b = x
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def on_grid(f, bounds, levels, **options):
    X = np.array(list(itertools.product(*(np.linspace(*side, levels) for side in bounds))))
    return Search(bounds, evaluations=(X, [f(x) for x in X]), **options).result()


CAMEL = [(0.0898, -0.7126), (1.7036, -0.7961), (1.6071, 0.5687)]
GRIDS = {
    "bowl": (lambda x: x @ x, BOX, 10, [(0, 0)]),
    "camel": (camel, [(-2, 2), (-1, 1)], 11, np.r_[CAMEL, np.negative(CAMEL)]),
    "two wells": (lambda x: (x[0] ** 2 - 1) ** 2 + x[1] ** 2, [(-2, 2)] * 2, 9, [(1, 0), (-1, 0)]),
}


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_with_ties_gives_its_minima(name):
    f, bounds, levels, truth = GRIDS[name]
    result = on_grid(f, bounds, levels)
    assert_right(result, truth, bounds)
    assert "plateau" not in result.message


def test_noise_that_dominates_is_named_and_not_believed():
    rng = np.random.default_rng(0)
    result = replayed("in_loud_noise", lambda x: 0.005 * bowl(x) + rng.normal(0, 0.01), BOX)
    assert "noise dominates" in result.message
    assert result.minima.probability.max() < 0.8


def test_outliers_are_left_out():
    """A search on the bowl, in which a fifth of the values are 5 to 10 too high."""
    result = Search(BOX, evaluations=TOOLBOX / "tests/adaptive/with_outliers.csv").result()
    assert_right(result, CENTRE)
    assert "outliers" in result.message


def test_true_values_far_from_all_others_are_no_outliers():
    """MATLAB's peaks, at the points of a search: dense in the wells, and sparse on the hills."""

    def peaks(a, b):
        hills = 3 * (1 - a) ** 2 * np.exp(-(a**2) - (b + 1) ** 2)
        waves = 10 * (a / 5 - a**3 - b**5) * np.exp(-(a**2) - b**2)
        return hills - waves - np.exp(-((a + 1) ** 2) - b**2) / 3

    X = np.loadtxt(TOOLBOX / "tests/adaptive/sparse_on_the_peaks.csv", delimiter=",", skiprows=1)
    result = Search([(-3, 3)] * 2, evaluations=(X, peaks(*X.T)), seed=0).result()
    assert "left out" not in result.message


def test_flat_tails_have_no_sure_minimum():
    result = replayed("between_flat_tails", lambda x: -np.exp(-bowl(x) / 0.1), BOX)
    assert_right(result, CENTRE)
    best = result.minima.iloc[0]
    assert best.value_low - 1e-4 <= -1 <= best.value_high


def test_a_kink():
    def f(x):
        return 5 * abs(x[0] - x[1] - 0.1) + abs(x[0] + x[1] - 0.3)

    result = answer(f, BOX, 100)
    assert_right(result, [(0.2, 0.1)])
    assert near(result.xl, [(0.2, 0.1)], BOX).sum() == 1


def stepped_bowl(x):
    return bowl(x) + 2 * (x[0] + x[1] < -0.5)


def test_a_dip_between_the_evaluations_beside_a_jump_is_not_believed():
    assert_right(replayed("beside_a_jump", stepped_bowl, BOX), CENTRE)


@pytest.mark.parametrize(("f", "bounds"), STEEP.items())
def test_the_best_value_is_no_wild_prediction(f, bounds):
    result = answer(f, bounds, 100)
    assert result.fun <= result.evaluations.value.min()
    assert result.fun == pytest.approx(f(result.x), abs=0.01)


def test_lower_values_at_a_failing_edge_are_named():
    result = replayed("at_a_failing_edge", functions.falling_to_an_edge, SQUARE)
    assert "edge of a failing region" in result.message
    assert result.fun <= result.evaluations.value.min()


@pytest.mark.parametrize("idle", [1, 8])
def test_inputs_without_effect_are_named_and_give_one_row_a_basin(idle):
    bounds = {"a": (-5, 5), "b": (-5, 5)} | {f"z{k}": (0, 1) for k in range(idle)}
    if idle == 1:
        result = answer(himmelblau, bounds, 80)
    else:
        result = replayed("with_idle_inputs", himmelblau, bounds)
    assert f"no effect of {', '.join(list(bounds)[2:])}," in result.message
    assert len(result.xl) == 4
    assert near(HIMMELBLAU_MINIMA, result.xl[:, :2], SQUARE).all()


def test_an_input_with_a_weak_effect_is_not_taken_for_idle():
    assert "no effect" not in answer(functions.with_a_weak_input, [*SQUARE, (0, 1)], 80).message


@pytest.mark.parametrize(("f", "bounds"), VALLEYS.items())
def test_a_valley_is_named(f, bounds):
    assert "form a valley" in answer(f, bounds, 70).message


def test_a_sloping_valley_is_not_called_level():
    result = replayed("along_a_sloping_valley", rosen, [(-2, 2)] * 2)
    assert "valley" not in result.message
    assert result.x == pytest.approx([1, 1], abs=0.1)


def test_many_decades_are_named():
    bounds = [(1e-5, 1e5)]
    result = answer(lambda x: (np.log10(x[0]) - 0.5) ** 2, bounds, 60)
    assert "log scale" in result.message
    assert "left out" not in result.message
    assert "you can stop" not in result.message


def test_a_box_that_is_far_too_wide_is_named():
    assert "narrow the box" in answer(himmelblau, [(-1000, 1000)] * 2, 80).message


def test_an_ordinary_function_gets_no_warning_and_sure_minima():
    minima = answer(himmelblau, SQUARE, 70).xl
    X = np.vstack([list(itertools.product(np.linspace(-5, 5, 10), repeat=2)), minima])
    result = Search(SQUARE, evaluations=(X, himmelblau(X.T))).result()
    assert result.message.startswith("4 minima from 104 evaluations. Only a well narrower than")
    assert (result.minima.probability >= 0.9).all()
