from dataclasses import replace

import numpy as np
import pytest
from helpers import SQUARE, himmelblau

from geilm.core.bounds import plain_box
from geilm.core.box import Box
from geilm.paper.method import Evaluations, Method, Surrogate
from geilm.toolbox.robust.method import Robust
from geilm.toolbox.space.observations import Observations


@pytest.fixture(scope="module")
def data():
    box = plain_box(SQUARE)
    X = box.sample(20, np.random.default_rng(0))
    return Observations(box, X, himmelblau(X.T), np.arange(len(X)), seed=0)


def test_the_standard_gradient_is_the_change_in_deviations_of_y_over_a_side_of_the_box(data):
    seen = []
    method = Method(lambda at: seen.append(at) or at.sd, units="standard")
    x, step = np.array([1.0, -2.0]), 1e-5
    surrogate = Surrogate(method, Evaluations(data.box, data.X, data.values, seed=0))
    surrogate.score(surrogate.model, np.array([x, x + [10 * step, 0], x + [0, 10 * step]]))
    (at,) = seen
    by_differences = (at.mean[1:] - at.mean[0]) / step / data.values.std(ddof=1)
    assert at.gradient[0] == pytest.approx(by_differences, rel=1e-3)


@pytest.mark.parametrize(("units", "is_the_same"), [("standard", True), ("own", False)])
def test_only_in_standard_units_is_the_proposal_free_of_the_problems_units(
    data, units, is_the_same
):
    wider = Box(data.box.lower * 8, data.box.upper * 8, data.box.names)
    scaled = replace(data, box=wider, X=data.X * 8, values=data.values / 1024)
    first, second = (
        Robust(units=units).fit(one).propose(np.empty((0, 2)))[0] for one in (data, scaled)
    )
    assert np.allclose(first * 8, second) == is_the_same
