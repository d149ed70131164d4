import numpy as np
import pytest
from helpers import r_model, reference
from scipy.optimize import linear_sum_assignment, minimize, rosen, rosen_der
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score

from geilm import problems
from geilm.compiled.descent import descend
from geilm.core import minima, scores
from geilm.core.box import Box
from geilm.paper.focus_search import focus_search

CASES = reference("identification.json")


def scipy_ends(fun, starts, bounds):
    def one(x):
        value, gradient = fun(x[None])
        return value[0], np.where(abs(gradient[0]) < 1e-100, 0, gradient[0])

    options = {"gtol": 0, "maxcor": 5, "maxiter": 100}
    return np.array([minimize(one, x, jac=True, bounds=bounds, options=options).x for x in starts])


def count(ends, box):
    inside = ends[~box.on_boundary(ends)]
    return len(minima.merge(inside, np.zeros(len(inside)), 0.001)[0])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["function"])
def test_identification_matches_r_and_scipy(case):
    bounds = problems.get(case["function"]).bounds
    box, starts, mean = Box.of(bounds), np.array(case["starts"]), r_model(case).mean_and_gradient
    ours, theirs = descend(mean, starts, box.lower, box.upper)[0], scipy_ends(mean, starts, bounds)
    expected = case["distinct_minima"]
    assert count(np.array(case["ends"]), box) == expected
    assert abs(count(theirs, box) - expected) <= 1
    assert abs(count(ours, box) - count(theirs, box)) <= 1
    # Shekel.10 is the one known miss of "1 or 10 %": see Descents in docs/method.md.
    slack = 2 if case["function"] == "Shekel.10" else max(1, 0.1 * expected)
    assert abs(count(ours, box) - expected) <= slack
    assert (np.abs(ours - theirs).max(axis=1) < 1e-3).mean() > 0.95


def test_descent_follows_scipy_along_active_bounds():
    def fun(X):
        return rosen(X.T), np.array([rosen_der(x) for x in X])

    bounds = [(-2, 0.7), (0.1, 2), (-2, 2), (0.3, 2), (-1, 2)]
    box = Box.of(bounds)
    starts = box.sample(40, np.random.default_rng(0))
    ends, values = descend(fun, starts, box.lower, box.upper)
    np.testing.assert_allclose(ends, scipy_ends(fun, starts, bounds), atol=1e-4)
    np.testing.assert_array_equal(values, fun(ends)[0])


def test_the_shortcut_leaves_the_minima_alone():
    case = next(case for case in CASES if case["function"] == "Hartmann.6")
    box, mean = Box.unit(6), r_model(case).mean_and_gradient
    starts = box.sample(minima.SHORTCUT_ABOVE + 1, np.random.default_rng(0))
    short, values = minima.descend_all(mean, starts, box, 0.001)
    full, _ = minima.descend_all(mean, starts, box, 0.001, reach=0)
    assert np.isinf(values).mean() > 0.8
    assert (np.abs(short - full).max(axis=1) < 0.001).mean() > 0.999
    assert count(short, box) == count(full, box)


def test_number_of_starts():
    starts = [minima.paper_starts(p) for p in (1, 2, 3, 4, 6, 8)]
    assert starts == [200, 801, 2349, 5660, 22665, 66487]


@pytest.mark.parametrize(("p", "delta"), [(1, 0.002), (2, 0.04), (4, 0.15)])
def test_clusters_match_dbscan(p, delta):
    X = np.random.default_rng(p).random((600, p))
    expected = DBSCAN(delta, min_samples=1, metric="chebyshev").fit_predict(X)
    assert 10 < expected.max() < 500
    assert adjusted_rand_score(minima.clusters(X, delta), expected) == 1


@pytest.mark.parametrize(
    ("curvature", "point", "strict"),
    [((1, 1), 0.5, True), ((1, -1), 0.5, False), ((1, 0), 0.5, False), ((1, 1), 0.51, False)],
)
def test_strict_minima(curvature, point, strict):
    def fun(U):
        return (U - 0.5) ** 2 @ curvature, 2 * (U - 0.5) * curvature

    assert minima.is_strict(fun, np.full((1, 2), point))[0] == strict


def test_latin_hypercube_fills_every_slice_independently():
    box = Box.of([(-3, 1), (0, 2e6)])
    U = box.to_unit(box.sample(1000, np.random.default_rng(0)))
    assert (np.sort(np.floor(U * 1000), axis=0) == np.arange(1000)[:, None]).all()
    assert abs(np.corrcoef(U.T)[0, 1]) < 0.1


def test_focus_search_halves_the_box_five_times():
    seen = []

    def score(X):
        seen.append(X)
        return -np.abs(X - 0.45).sum(axis=1)

    best = focus_search(score, Box.unit(2), np.random.default_rng(0))
    assert [len(X) for X in seen] == [1000] * 5
    np.testing.assert_allclose([np.ptp(X[:, 0]) for X in seen], 0.5 ** np.arange(5), rtol=0.01)
    np.testing.assert_allclose(best, 0.45, atol=0.003)


def test_scores_by_hand():
    S, U = np.array([[0.0, 0], [10, 0]]), np.array([[0.0, 0.2], [0, -0.1], [13, 4]])
    assert scores.scores(U, S, np.array([10, 10])) == pytest.approx(
        {"n_found": 3, "pr": 1.5, "ahd": 2.55, "recall": 0.5, "precision": 1 / 3, "f1": 0.4}
    )
    assert scores.averaged_hausdorff(U, S, r=2) == pytest.approx(np.sqrt(25.01 / 2))
    nothing = scores.scores(U[:0], S, np.array([10, 10]))
    assert np.isnan(nothing["ahd"])
    assert nothing["pr"] == nothing["f1"] == 0


@pytest.mark.parametrize("seed", range(5))
def test_matching_is_as_large_as_an_optimal_assignment(seed):
    U, S = np.random.default_rng(seed).random((2, 40, 2)) / 5
    U[0] = S[0]
    near = cdist(U, S, "chebyshev") <= 0.025
    expected = near[linear_sum_assignment(near, maximize=True)].sum()
    assert scores.matched(U, S, np.ones(2)).sum() == expected
