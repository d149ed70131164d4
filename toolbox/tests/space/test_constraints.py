import pickle
import warnings

import numpy as np
import pytest
from helpers import SQUARE, Counting, himmelblau
from quality_suite.functions import ROOMS, ROUGH, ROUGH_FORMS, slanting_bowl
from quality_suite.inputs import LINE, ONE_PER_CENT, assert_himmelblaus_minima_below_the_line
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize
from toolbox_helpers import TOOLBOX, on_fixed_points, spread

from geilm import Input, Search, find_minima

methods = pytest.mark.parametrize("method", ["adaptive", "geilm", "lhs"])


def disc(centre, radius):
    return NonlinearConstraint(lambda x: ((x - centre) ** 2).sum(), -np.inf, radius**2)


@methods
def test_minima_on_a_linear_constraint_are_found_and_flagged(method):
    search = on_fixed_points(himmelblau, SQUARE, 70, method, constraints=LINE)
    assert_himmelblaus_minima_below_the_line(search.result())
    assert (search.ask(3).sum(axis=1) <= 4.3).all()


def around_one_per_cent(method):
    X = spread([(0.64, 0.76), (0.14, 0.26)], 35)
    return Search([(0, 1)] * 2, method, evaluations=(X, X @ [1, 2]), constraints=[ONE_PER_CENT])


@methods
def test_the_design_and_the_steps_stay_in_a_region_of_one_per_cent(method):
    design = Search([(0, 1)] * 2, method, constraints=[ONE_PER_CENT]).ask(8)
    steps = around_one_per_cent(method).ask(2)
    assert max(map(ONE_PER_CENT.fun, [*design, *steps])) <= ONE_PER_CENT.ub


def test_the_minimum_in_that_region():
    result = around_one_per_cent("adaptive").result()
    truth = [0.7, 0.2] - np.sqrt(ONE_PER_CENT.ub / 5) * np.array([1, 2])
    np.testing.assert_allclose(result.xl, [truth], atol=0.005)
    assert result.minima.on_boundary[0]
    assert result.minima.probability[0] > 0.8
    assert pickle.loads(pickle.dumps(result)).plot().axes


@pytest.mark.slow
def test_a_hole_a_face_and_a_corner_between_them():
    outside = {"type": "ineq", "fun": lambda x, r: x @ x - r**2, "args": (0.6,)}
    # The points of a search of x1 + 1.2 x2.
    evaluations = TOOLBOX / "tests/space/around_a_hole.csv"
    search = Search([(0, 1)] * 2, constraints=outside, evaluations=evaluations)
    result = search.result()
    np.testing.assert_allclose(result.xl, [[0.6, 0], [0, 0.6]], atol=1e-6)
    assert result.minima.confirmed.all()
    design = Search([(0, 1)] * 2, constraints=outside).ask(8)
    assert np.linalg.norm([*design, *search.ask(4)], axis=1).min() >= 0.6


def test_whole_numbers_under_a_constraint_that_they_meet_exactly():
    f, bounds = Counting(lambda x: (x[0] - 5) ** 2 + (x[1] - 4) ** 2), [Input(0, 6, step=1)] * 2
    result = find_minima(f, bounds, 100, constraints=LinearConstraint([1, 1], ub=5))
    allowed = [(a, b) for a in range(6) for b in range(6 - a)]
    assert sorted(map(tuple, f.calls)) == allowed
    assert result.xl[0].tolist() == result.x.tolist() == [3, 2]
    assert result.minima.on_boundary[0]


@pytest.mark.slow
def test_a_region_too_small_to_hit_by_chance():
    ball = disc(np.full(5, 0.3), 0.02)
    X = Search([(0, 1)] * 5, constraints=ball).ask(40)
    assert len(np.unique(X, axis=0)) == 40
    assert max(map(ball.fun, X)) <= ball.ub
    assert (np.ptp(X, axis=0) > 0.02).all()


def test_where_a_constraint_has_no_value_it_is_broken():
    root = NonlinearConstraint(lambda x: np.sqrt(x[0] - 0.5), 0, 1)
    assert (Search([(0, 1)] * 2, constraints=root).ask(20)[:, 0] >= 0.5).all()


@pytest.mark.parametrize(("shape", "form"), ROUGH)
def test_a_constraint_without_a_slope_gives_the_minimum_of_its_smooth_twin(shape, form):
    room, dim = ROOMS[shape], 3 if shape == "an ellipsoid" else 2
    smooth = {"type": "ineq", "fun": room}
    truth = minimize(slanting_bowl, np.full(dim, 0.25), constraints=smooth, tol=1e-12).x
    rough = {"type": "ineq", "fun": lambda x: ROUGH_FORMS[form](room(x))}
    search = on_fixed_points(slanting_bowl, [(0, 1)] * dim, 10 * dim, constraints=rough)
    result = search.result()
    np.testing.assert_allclose(result.xl, [truth], atol=0.01)
    assert min(map(room, [*search.ask(), *result.xl])) >= 0
    assert result.minima.on_boundary[0]


def test_earlier_points_that_break_a_constraint_are_no_answer():
    x = np.linspace(0, 1, 12)
    search = Search([(0, 1)], evaluations=(x, x), constraints=LinearConstraint([1], lb=0.5))
    result = search.result()
    np.testing.assert_allclose(result.xl, [[0.5]])
    assert result.x >= 0.5
    assert "6 of the evaluations lie outside the bounds or constraints" in result.message


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        (LinearConstraint([1, 1], lb=11), "no point within the bounds meets the constraints"),
        ([LinearConstraint([1, 0], lb=1), LinearConstraint([1, 0], ub=0)], "no point within"),
        (LinearConstraint([1, 1], 1, 1), "constraint 1 is an equality"),
        ({"type": "eq", "fun": sum}, "is an equality"),
        (LinearConstraint([1, 1], 2, 1), "no point meets constraint 1"),
        (LinearConstraint([1, 1, 1], ub=1), "3 columns, but there are 2 inputs"),
        (NonlinearConstraint(lambda x: x, 0, [1, 2, 3]), "has 2 values"),
        (NonlinearConstraint(lambda x: "yes", 0, 1), "must return numbers"),
        (sum, "must be a LinearConstraint"),
    ],
)
def test_bad_constraints_are_refused_before_any_evaluation(constraints, cause):
    f = Counting()
    with pytest.raises((ValueError, TypeError), match=cause):
        find_minima(f, SQUARE, constraints=constraints)
    assert not f.calls


def into_one_array(x, out=np.empty(2)):  # noqa: B008
    out[:] = 0.4 - x[0], x[1] - 0.7
    return out


with warnings.catch_warnings(action="ignore"):  # NumPy discourages the class
    MATRIX = np.matrix([[1, 0], [0, -1]])
SAME_CORNER = {
    "a reused array": {"type": "ineq", "fun": into_one_array},
    "capitals": {"type": "INEQ", "fun": lambda x: [0.4 - x[0], x[1] - 0.7]},
    "a column": NonlinearConstraint(lambda x: MATRIX @ x[:, None], -np.inf, [0.4, -0.7]),
    "a matrix": LinearConstraint(MATRIX, ub=[0.4, -0.7]),
    "a sparse matrix": LinearConstraint(sparse.csr_matrix(MATRIX), ub=[0.4, -0.7]),
    "bounds": Bounds([-np.inf, 0.7], [0.4, np.inf]),
    "an array of them": np.array([Bounds(ub=[0.4, np.inf]), LinearConstraint([0, 1], 0.7)]),
    "one without limits": [Bounds([-np.inf, 0.7], [0.4, np.inf]), Bounds()],
}


@pytest.mark.parametrize("form", SAME_CORNER)
def test_each_of_scipys_ways_to_write_a_constraint_means_the_same(form):
    plain = LinearConstraint([[1, 0], [0, -1]], ub=[0.4, -0.7])
    X, expected = (Search([(0, 1)] * 2, constraints=c).ask(8) for c in (SAME_CORNER[form], plain))
    assert ((X[:, 0] <= 0.4) & (X[:, 1] >= 0.7)).sum() == 8
    np.testing.assert_array_equal(X, expected)


def test_a_constraint_sees_an_earlier_angle_in_its_own_turn():
    angles, turn = np.linspace(-170, -10, 9), [Input(0, 360, periodic=True)]
    earlier = angles, np.sin(np.radians(angles))
    result = Search(turn, evaluations=earlier, constraints=LinearConstraint([1], 180, 360)).result()
    assert "outside" not in result.message
    assert result.x % 360 == pytest.approx(270, abs=1)


@pytest.mark.parametrize("method", ["adaptive", "geilm"])
def test_a_pickled_search_goes_on_as_the_original(method, tmp_path):
    line = LinearConstraint([[1, 1]], ub=4.3)
    search = Search(SQUARE, method, constraints=line, log=tmp_path / "runs.csv")
    X = search.ask(16)
    search.tell(X, [himmelblau(x) for x in X])
    pending = search.ask()
    copy = pickle.loads(pickle.dumps(search))
    np.testing.assert_array_equal(copy.ask(), search.ask())
    copy.tell(pending, 1.0)
    assert "17 evaluated, 1 pending" in repr(copy)
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 18
