"""Outliers and idle inputs, on fixed points with a known answer."""

import numpy as np
from scipy.stats import qmc

from geilm.adaptive.screening import Screening, suspects
from geilm.core.box import Box
from geilm.space.observations import Observations, Status

U = qmc.Halton(3, scramble=False).random(50)
BOWL = ((U - [0.3, 0.6, 0.5]) ** 2).sum(axis=1)


def screened(X, y):
    data = Observations(Box.unit(3), X, y, np.arange(len(y)), seed=0)
    return Screening(data, suspects(data.U, data.y, data.rng("read"), is_final=True))


def test_a_smooth_function_of_all_inputs_loses_nothing():
    screening = screened(U, BOWL)
    assert screening.data.X.shape == (50, 3)


def test_an_outlier_is_marked_in_its_own_row_and_tested_by_a_repeat():
    y = BOWL.copy()
    y[[3, 20]] = np.nan, y[20] + 3
    before = screened(U, y)
    assert before.status[[2, 3, 20]].tolist() == [Status.USABLE, Status.FAILED, Status.OUTLIER]
    assert np.setdiff1d(np.arange(50), before.data.rows).tolist() == [20]
    assert before.is_untested
    after = screened(np.vstack([U, U[20] + 0.001]), np.append(y, BOWL[20]))
    assert np.flatnonzero(after.outliers).tolist() == [20]
    assert not after.is_untested


def test_a_value_that_its_repeat_bears_out_is_kept():
    y = np.append(BOWL, BOWL[20])
    y[[20, 50]] += 3
    assert len(screened(np.vstack([U, U[20] + 0.001]), y).data) == 51


def test_an_idle_input_is_dropped_and_put_back():
    screening = screened(U, (U[:, 0] - 0.3) ** 2 + np.sin(3 * U[:, 2]))
    assert screening.idle.tolist() == [False, True, False]
    assert screening.data.box.names == ("x1", "x3")
    assert screening.widened(np.array([[0.1, 0.2]]), 0.5).tolist() == [[0.1, 0.5, 0.2]]
