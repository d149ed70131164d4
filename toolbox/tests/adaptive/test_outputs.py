"""Outputs, limits, categories and a threshold: answers on fixed points."""

import numpy as np
import pandas as pd
import pytest
from quality_suite.functions import cost_and_miss, waves
from scipy.optimize import NonlinearConstraint
from scipy.stats import qmc
from toolbox_helpers import answer

from geilm import Choice, Search

SQUARE = {"a": (0, 1), "b": (0, 1)}
U = qmc.Halton(2, scramble=False).random(41)[1:]


def result(f, X=U, bounds=SQUARE, **options):
    return Search(bounds, evaluations=(X, [f(*x) for x in X]), **options).result()


def bumps(a, b):
    return {
        "line_1": 3 - (a - 0.2) ** 2 * 9 - (b - 0.3) ** 2 * 6,
        "line_2": 2.5 - (a - 0.8) ** 2 * 8 - (b - 0.7) ** 2 * 7,
        "line_3": a - 50,
        "cost": a + 2 * b,
    }


def test_each_worst_case_names_its_output_and_shows_all_outputs():
    rows = result(bumps, objective="max(line_*)", maximize=True).minima
    assert rows.critical.tolist() == ["line_1", "line_2"]
    expected = [[0.2, 0.3, 3, 0.8], [0.8, 0.7, 2.5, 2.2]]
    np.testing.assert_allclose(rows[["a", "b", "value", "cost"]], expected, atol=0.005)


def test_an_output_that_decides_nothing_gets_no_model():
    search = Search(
        SQUARE, evaluations=(U, [bumps(*u) for u in U]), objective="max(line_*)", maximize=True
    )
    assert len(search._loop.answer().model.outputs) == 2


def test_outputs_that_are_harder_than_their_score_are_not_used():
    def f(a, b):
        radius, angle = 1 + (a - 0.4) ** 2 + (b - 0.6) ** 2, 70 * a * b
        return radius * np.array([np.cos(angle), np.sin(angle)])

    assert result(f, objective="squares(y*)").xl.tolist() == [pytest.approx([0.4, 0.6], abs=0.01)]


def test_the_least_worst_design_lies_in_a_kink():
    def f(a, b):
        return [a + b, 1.3 - 2 * a + b / 2, 1.4 - 2 * b]

    corner = np.linalg.solve([[3, 0.5], [1, 3]], [1.3, 1.4])
    found = result(f, objective="max(y*)")
    assert found.xl.tolist() == [pytest.approx(corner, abs=0.005)]
    assert found.funl[0] == pytest.approx(corner.sum(), abs=0.005)


@pytest.mark.parametrize("count", [3, 40])
def test_squares_finds_both_sets_of_parameters_that_explain_the_data(count):
    t = np.linspace(0.5, 2, count)

    def f(a, b):
        return np.exp(-3 * a * t) + np.exp(-3 * b * t) - np.exp(-0.6 * t) - np.exp(-2.1 * t)

    found = result(f, objective="squares(y*)").xl
    np.testing.assert_allclose(sorted(found.tolist()), [[0.2, 0.7], [0.7, 0.2]], atol=0.02)


def test_a_level_output_is_a_worst_case_where_it_leads():
    def f(a, b):
        return {"first": a, "second": 3 * b - 1.5 + a / 10}

    rows = result(f, objective="max(*)", maximize=True).minima
    assert (rows.critical.tolist(), rows.free[1]) == (["second", "first"], "b")
    assert rows.a[1] == 1
    assert rows.b[1] < 0.8


def test_a_level_output_that_leads_only_in_a_corner_without_runs_is_a_worst_case():
    def f(a, *others):
        return {"first": a, "second": 0.8 + a / 10 + np.mean(others)}

    X = qmc.Halton(5, rng=0).random(30)
    rows = result(f, X, [(0, 1)] * 5, objective="max(*)", maximize=True).minima
    assert rows.critical.tolist() == ["second", "first"]
    assert rows.value[1] == pytest.approx(1, abs=0.01)


ON_THE_DISC = pytest.approx([0.6 - 0.3 / 2**0.5] * 2, abs=0.005)


def test_a_minimum_on_a_limit_is_flagged_and_no_run_beyond_it_is_the_best():
    found = result(cost_and_miss, objective="cost", limits={"miss": (None, 0.09)})
    assert found.xl.tolist() == [ON_THE_DISC]
    assert found.minima.on_boundary.all()
    assert cost_and_miss(*found.x)["miss"] <= 0.09
    assert "broke a limit" in found.message


def test_an_input_that_only_moves_an_edge_is_not_free():
    learnt = result(
        lambda a, b: cost_and_miss(a, b) | {"cost": a},
        objective="cost",
        limits={"miss": (None, 0.09)},
    )
    edge = NonlinearConstraint(lambda x: cost_and_miss(*x)["miss"], 0, 0.09)
    for found in learnt, result(lambda a, b: a, constraints=edge):
        assert found.xl.tolist() == [pytest.approx([0.3, 0.6], abs=0.01)]
        assert found.minima.free.tolist() == [""]


def test_limits_that_no_point_keeps():
    found = result(cost_and_miss, objective="cost", limits={"miss": (5, 6)})
    assert found.minima.empty
    assert "All 40 broke a limit" in found.message
    assert np.isnan(found.fun)


def test_ten_like_categories_cost_little_and_an_unlike_one_keeps_its_own_minimum():
    def f(x):
        a, b, line = x
        centre = (0.8, 0.2) if line == "odd" else (0.3, 0.6)
        return (a - centre[0]) ** 2 + (b - centre[1]) ** 2 + (line != "odd" and int(line[1:]) / 50)

    lines = [*(f"L{k}" for k in range(10)), "odd"]
    rows = answer(f, SQUARE | {"line": Choice(*lines)}, 70).minima.sort_values("line")
    assert rows.line.tolist() == lines
    np.testing.assert_allclose(rows[["a", "b"]], [[0.3, 0.6]] * 10 + [[0.8, 0.2]], atol=0.025)
    assert np.isinf(rows.depth).all()


def test_a_threshold_lists_only_the_minima_beyond_it():
    every, severe = (answer(waves, SQUARE, 60, threshold=level) for level in (None, -0.5))
    mild = every.xl[(every.funl > 0.5) & ~every.minima.on_boundary]
    assert (len(mild), len(severe.xl)) == (3, 1)
    assert severe.message.startswith("1 minimum below -0.5 from")


def test_nothing_beyond_the_threshold_is_an_answer_too():
    found = result(lambda a, b: a + b, maximize=True, threshold=5)
    assert found.message.startswith("No maxima above 5 from")
    assert found.xl.shape == (0, 2)
    assert found.predict(pd.DataFrame({"a": [0.5], "b": [0.25]})).value[0] == pytest.approx(
        0.75, abs=1e-3
    )


def test_a_run_that_keeps_a_noisy_limit_by_luck_is_no_row():
    rng = np.random.default_rng(0)
    X = qmc.Halton(2, scramble=False).random(120)

    def f(a, b):
        return {"gain": a - (b - 0.5) ** 2, "heat": a + rng.normal(0, 0.1)}

    found = result(f, X, objective="gain", limits={"heat": (None, 0.6)}, maximize=True)
    assert found.xl.tolist() == [pytest.approx([0.6, 0.5], abs=0.06)]


def test_a_category_whose_best_lies_at_a_failing_edge_keeps_its_row():
    def f(a, kind):
        return (a - 0.5) ** 2 if kind == "calm" else (2 - a if a < 0.7 else np.nan)

    X = [(a, kind) for a in np.linspace(0, 1, 13) for kind in ("calm", "brittle")]
    found = result(f, X, [(0, 1), Choice("calm", "brittle")])
    assert found.xl[:, 1].tolist() == ["calm", "brittle"]
    assert "you can stop" not in found.message
