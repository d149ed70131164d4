import numpy as np
import pytest
from helpers import SQUARE, himmelblau
from quality_suite.ordinary import assert_uncertainty_covers_and_shrinks
from toolbox_helpers import answer, on_fixed_points


@pytest.mark.parametrize("count", range(16, 20))
def test_units_do_not_change_the_next_point(count):
    """Successive counts get different kinds of step."""
    plain = on_fixed_points(himmelblau, SQUARE, count)
    scaled = on_fixed_points(lambda x: 1024 * himmelblau(x / 64), np.multiply(SQUARE, 64), count)
    np.testing.assert_allclose(scaled.ask() / 64, plain.ask(), atol=0.01)


def test_stated_uncertainty_covers_the_truth_and_shrinks():
    early, late = (answer(himmelblau, SQUARE, budget).minima for budget in (24, 70))
    assert_uncertainty_covers_and_shrinks(early, late)


@pytest.mark.parametrize("method", ["adaptive", "geilm"])
def test_minima_on_a_face_and_in_a_corner_are_flagged(method):
    result = answer(lambda x: (x[0] - 0.3) ** 2 + x[1], [(0, 1)] * 2, 30, method)
    np.testing.assert_allclose(result.xl, [[0.3, 0]], atol=0.025)
    assert result.minima.on_boundary.all()
    result = answer(np.sum, [(0.1, 0.3)] * 3, 30, method)
    assert result.xl.tolist() == [[0.1, 0.1, 0.1]]
