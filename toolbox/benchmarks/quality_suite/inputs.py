"""Logarithmic, periodic and stepped inputs, categories, and constraints."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize

from geilm import Choice, Input, find_minima
from quality_suite import functions
from quality_suite.claims import BOTH, claim, likely
from quality_suite.functions import SQUARE, UNIT, himmelblau, slanting_bowl


@claim(method=BOTH)
def a_log_input_is_searched_as_its_logarithm(seed, method):
    bounds = {"rate": Input(1e-6, 0.1, log=True), "b": (-1, 1)}
    result = find_minima(functions.two_rates, bounds, 45, method, seed=seed)
    rows = likely(result).sort_values("rate")
    assert_allclose(np.log10(rows.rate), [-5, -2], atol=0.125)
    assert (rows.rate_sd < rows.rate).all()
    assert "decades" not in result.message


@claim(method=BOTH, offset=[0, 2, 357])
def an_angle_has_no_seam_and_no_boundary(seed, method, offset):
    bounds = [Input(0, 360, periodic=True), (-1, 1)]
    rows = likely(find_minima(functions.torsion(offset), bounds, 50, method, seed=seed))
    assert_allclose(np.sort((rows.x1 - offset + 180) % 360 - 180), [-117.2, 0, 117.2], atol=9)
    assert not rows.on_boundary.any()


@claim(method=BOTH)
def the_minima_on_steps_are_those_of_the_lattice(seed, method):
    bounds = [Input(-5, 5, step=0.5), Input(-5, 5, step=1)]
    rows = likely(find_minima(himmelblau, bounds, 60, method, seed=seed))
    truth = functions.lattice_minima(himmelblau, [np.arange(-5, 5.1, 0.5), np.arange(-5, 6)])
    assert set(map(tuple, rows[["x1", "x2"]].to_numpy())) == truth


@claim(method=BOTH)
def a_whole_number_beside_a_continuous_input_is_found(seed, method):
    bounds = {"turns": Input(1, 20, step=1), "b": (-2, 2)}
    rows = likely(find_minima(functions.coil, bounds, 50, method, seed=seed)).sort_values("b")
    assert rows.turns.tolist() == [8, 7]
    assert_allclose(rows.b, [-1.02, 0.98], atol=0.1)


@claim()
def a_run_of_fine_steps_is_one_row(seed):
    result = find_minima(slanting_bowl, [Input(0, 1, step=0.01), (0, 1)], 25, seed=seed)
    assert_allclose(result.xl, [[0.6, 0.5]], atol=0.025)


@claim()
def a_whole_number_on_a_log_scale_is_found(seed):
    bounds = [Input(1, 1e6, log=True, step=1)]
    result = find_minima(lambda x: np.log(x[0] / 6.2) ** 2, bounds, 25, seed=seed)
    assert result.xl.tolist() == [[6]]


@claim()
def the_minimum_in_all_kinds_of_numbers_together_is_found(seed):
    bounds = [Input(1e-3, 1, log=True), Input(0, 6.3, periodic=True), Input(1, 9, step=2), (2, 2)]

    def f(x):
        return np.log(x[0] / 0.1) ** 2 + np.sin(x[1]) + (x[2] - 4.8) ** 2

    assert_allclose(find_minima(f, bounds, 45, seed=seed).xl[0], [0.1, 1.5 * np.pi, 5, 2], rtol=0.1)


EVERY_KIND = [
    Input(1e-3, 1, log=True),
    Input(0, 2 * np.pi, periodic=True),
    Input(1, 9, step=1),
    Choice("A", "B"),
    Choice("only"),
]
FEW_TURNS_IN_B = NonlinearConstraint(lambda x: x[2] if x[3] == "B" else 0, -1, 5)


@claim(method=BOTH)
def a_choice_works_with_every_other_kind_of_input(seed, method):
    options = {"constraints": FEW_TURNS_IN_B, "seed": seed}
    result = find_minima(functions.of_every_kind, EVERY_KIND, 50, method, **options)
    rows, runs = result.minima.head(2), result.evaluations
    assert rows[["x3", "x4", "x5"]].to_numpy().tolist() == [[7, "A", "only"], [5, "B", "only"]]
    assert_allclose(np.cos(rows.x2 - [0, 3]), 1, atol=0.01)
    assert_allclose(rows.x1, 0.01, rtol=0.15)
    assert runs.x3[runs.x4 == "B"].max() == 5


@claim()
def ten_like_categories_cost_little_and_an_unlike_one_keeps_its_own_minimum(seed):
    def f(x):
        a, b, line = x
        centre = (0.8, 0.2) if line == "odd" else (0.3, 0.6)
        return (a - centre[0]) ** 2 + (b - centre[1]) ** 2 + (line != "odd" and int(line[1:]) / 50)

    lines = [*(f"L{k}" for k in range(10)), "odd"]
    rows = find_minima(f, [*UNIT, Choice(*lines)], 70, seed=seed).minima.sort_values("x3")
    assert rows.x3.tolist() == lines
    assert_allclose(rows[["x1", "x2"]], [[0.3, 0.6]] * 10 + [[0.8, 0.2]], atol=0.025)
    assert np.isinf(rows.depth).all()


LINE = LinearConstraint([[1, 1]], ub=4.3)


def assert_himmelblaus_minima_below_the_line(result):
    rows = result.minima.query("probability > 0.5")
    for x in rows[["x1", "x2"]].to_numpy():
        near = np.c_[x - 0.5, x + 0.5].clip(-5, 5)
        end = minimize(himmelblau, x, method="SLSQP", bounds=near, constraints=LINE).x
        assert_allclose(x, end, atol=0.25)
    assert sorted(rows.on_boundary) == [False, False, False, True]
    assert_allclose((rows.x1 + rows.x2)[rows.on_boundary], 4.3, rtol=1e-6)


@claim(method=[*BOTH, "lhs"])
def minima_on_a_linear_constraint_are_found_and_flagged(seed, method):
    result = find_minima(himmelblau, SQUARE, 70, method, constraints=LINE, seed=seed)
    assert_himmelblaus_minima_below_the_line(result)


ONE_PER_CENT = NonlinearConstraint(lambda x: ((x - [0.7, 0.2]) ** 2).sum(), -np.inf, 0.01 / np.pi)


@claim(method=[*BOTH, "lhs"])
def the_minimum_in_a_region_of_one_per_cent_is_found(seed, method):
    options = {"constraints": [ONE_PER_CENT], "seed": seed}
    result = find_minima(lambda x: x[0] + 2 * x[1], UNIT, 35, method, **options)
    truth = [0.7, 0.2] - np.sqrt(ONE_PER_CENT.ub / 5) * np.array([1, 2])
    assert_allclose(result.xl, [truth], atol=0.005)
    assert result.minima.on_boundary[0]
    assert result.minima.probability[0] > 0.8
    assert result.message.startswith("1 minimum from 35 evaluations. Only a well narrower than")


@claim()
def whole_numbers_meet_a_constraint_exactly(seed):
    bounds, line = [Input(0, 12, step=1)] * 2, LinearConstraint([1, 1], ub=10)
    result = find_minima(
        lambda x: ((x - [9, 7]) ** 2).sum(), bounds, 40, constraints=line, seed=seed
    )
    assert result.xl[0].tolist() == result.x.tolist() == [6, 4]
    assert result.minima.on_boundary[0]


@claim(rough=functions.ROUGH)
def a_constraint_without_a_slope_gives_the_minimum_of_its_smooth_twin(seed, rough):
    shape, form = rough
    room, dim, calls = functions.ROOMS[shape], 3 if shape == "an ellipsoid" else 2, []
    smooth = {"type": "ineq", "fun": room}
    truth = minimize(slanting_bowl, np.full(dim, 0.25), constraints=smooth, tol=1e-12).x

    def without_a_slope(x):
        calls.append(None)
        return functions.ROUGH_FORMS[form](room(x))

    options = {"constraints": {"type": "ineq", "fun": without_a_slope}, "seed": seed}
    result = find_minima(slanting_bowl, [(0, 1)] * dim, 10 * dim, **options)
    assert_allclose(result.xl, [truth], atol=0.01)
    assert result.minima.on_boundary[0]
    assert len(calls) < 200_000


@claim()
def a_constraint_that_curves_around_a_hole_has_no_ripples(seed):
    outside = NonlinearConstraint(lambda x: x @ x, 0.36, np.inf)
    result = find_minima(lambda x: x[0] + 1.2 * x[1], UNIT, 40, seed=seed, constraints=outside)
    assert_allclose(result.xl, [[0.6, 0], [0, 0.6]], atol=0.025)
