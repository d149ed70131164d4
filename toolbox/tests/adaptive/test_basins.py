"""Rows, their tests and their probabilities, on fixed points with a known answer."""

import numpy as np
import pytest
from scipy.stats import qmc

from geilm import Input, Search
from geilm.core.box import Box
from geilm_toolbox.adaptive import confirm
from geilm_toolbox.adaptive.method import Adaptive
from geilm_toolbox.space.observations import Observations

U = qmc.Halton(2, scramble=False).random(50)
NONE = U[:0]


def answer(f, X=U):
    data = Observations(Box.unit(X.shape[1]), X, f(*X.T), np.arange(len(X)), seed=0)
    return Adaptive().fit(data).answer()


def tilted_wells(a, b):
    """The slope in a is (a − 0.2)(a − 0.6)(a − 0.9)."""
    return np.polynomial.Polynomial.fromroots([0.2, 0.6, 0.9]).integ()(a) + (b - 0.5) ** 2 / 50


def test_depth_and_share_of_two_wells():
    rows = Search([(0, 1)] * 2, evaluations=(U, tilted_wells(*U.T))).result().minima
    np.testing.assert_allclose(rows[["x1", "x2"]], [[0.2, 0.5], [0.9, 0.5]], atol=0.005)
    climb = tilted_wells(0.6, 0.5) - tilted_wells(0.9, 0.5)
    assert rows.depth.tolist() == [np.inf, pytest.approx(climb, rel=0.05)]
    assert rows.share.tolist() == pytest.approx([0.6, 0.4], abs=0.07)
    assert rows.free.tolist() == ["", ""]


def test_a_ring_is_one_row():
    found = answer(lambda a, b: ((a - 0.5) ** 2 + (b - 0.5) ** 2 - 0.09) ** 2)
    assert np.linalg.norm(found.minima.x - 0.5, axis=1) == pytest.approx([0.3], abs=0.02)
    assert found.basins.valleys[0] is not None


def test_without_bent_paths_a_ring_falls_apart():
    z = (((U - 0.5) ** 2).sum(axis=1) - 0.09) ** 2
    search = Search([(0, 1)] * 2, Adaptive(without=["bend"]), evaluations=(U, z))
    assert len(search.result().xl) > 2


def test_a_level_face_is_one_row_that_needs_one_run():
    before = answer(lambda a, b: a, U[1:])
    assert before.basins.free.tolist() == [[False, True]]
    (a, _), reason = confirm.next_test(before.basins, NONE)
    assert (a, reason, before.confirmed.any()) == (0, "confirm", False)
    after = answer(lambda a, b: a, np.vstack([U[1:], [0, 0.37]]))
    assert after.confirmed.tolist() == [True]
    assert confirm.next_test(after.basins, NONE)[0] is None


def test_a_run_at_a_doubtful_row_raises_its_probability():
    def two_bells(a, b):
        first, second = np.hypot(a - 0.3, b - 0.35), np.hypot(a - 0.75, b - 0.7)
        return -np.exp(-(first**2) / 0.05) - 0.8 * np.exp(-(second**2) / 0.05)

    before = answer(two_bells, U[:25])
    after = answer(two_bells, np.vstack([U[:25], before.minima.x]))
    rise = after.minima.probability - before.minima.probability
    assert rise.min() > 0
    assert rise.max() > 0.01


def test_a_run_at_each_row_allows_the_advice_to_stop():
    X = np.stack(np.meshgrid(*[np.linspace(0.03, 0.97, 10)] * 2), axis=-1).reshape(-1, 2)
    before = answer(tilted_wells, X)
    after = answer(tilted_wells, np.vstack([X, before.minima.x]))
    assert (before.can_stop, after.can_stop) == (False, True)


@pytest.mark.parametrize("seed", range(4))
def test_no_evaluation_is_better_than_the_first_row(seed):
    rng = np.random.default_rng(seed)
    X, slopes = rng.random((30, 3)), rng.normal(size=(3, 4)) * rng.integers(2, size=(3, 4))
    y = -np.abs((X - 0.5) @ slopes).max(axis=1)
    result = Search([(0, 1)] * 3, evaluations=(X, y), noisy=False).result()
    assert result.funl[0] <= y.min() + 1e-9


def test_exact_values_outrank_the_model():
    a = np.arange(-10, 11.0)
    y = np.sin(a) - np.abs(a) / 5
    result = Search([Input(-10, 10, step=1)], evaluations=(a, y), maximize=True).result()
    assert sorted(result.xl[:, 0]) == [-10, -5, 1, 8]
    np.testing.assert_allclose(result.funl, y[result.xl[:, 0].astype(int) + 10])
    assert (result.minima.probability.min(), result.missing) == (1, 0)


def test_one_value_is_a_row():
    result = Search([(0, 1)], evaluations=([0.2, 0.7], [np.nan, 3])).result()
    assert (result.xl.tolist(), result.funl.tolist()) == ([[0.7]], [3])
    assert not result.minima.confirmed[0]


def test_a_dip_at_the_seam_is_one_row_from_either_side():
    angles = np.arange(10, 360, 20.0)
    y = -np.cos(np.radians(angles)) - np.cos(np.radians(2 * angles))
    rows = Search([Input(0, 360, periodic=True)], evaluations=(angles, y)).result().minima
    assert np.cos(np.radians(rows.x1)).tolist() == pytest.approx([1, -1], abs=1e-4)
    assert rows.depth[1] == pytest.approx(1.125, rel=0.02)  # the pass is where cos = -1/4
