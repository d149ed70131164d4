import numpy as np
import pytest
from helpers import SQUARE, himmelblau
from quality_suite.ordinary import assert_uncertainty_covers_and_shrinks
from scipy.spatial.distance import cdist
from toolbox_helpers import answer, gaussian_process, on_fixed_points

from geilm.core.box import Box
from geilm_toolbox.adaptive.explore import prospect
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp.emulator import Emulator, Group
from geilm_toolbox.gp.reduction import Reduction
from geilm_toolbox.space.observations import Observations


def test_prospecting_leaves_the_flanks_of_a_known_well_for_an_unknown_plain():
    rng = np.random.default_rng(0)
    U = rng.random((200, 2))
    U = U[cdist(U, [[0.75, 0.7]])[:, 0] > 0.25][:60]
    z = -np.exp(-cdist(U, [[0.25, 0.3]], "sqeuclidean")[:, 0] / 0.05)
    data = Observations(Box.unit(2), U, z, np.arange(len(U)), seed=0)
    outputs = Emulator([Group(gaussian_process(U, z / z.std(), 6, 1e-8))], [0])
    model = Model("gauss", outputs, Reduction(None), data, data, None, None)
    u = prospect(model, lambda X: np.ones(len(X), dtype=bool), rng)
    assert np.linalg.norm(u - [0.75, 0.7]) < 0.2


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
