"""Outliers, on fixed points with a known answer."""

import numpy as np
import pytest
from quality_suite.functions import spiky, torsions
from scipy.spatial.distance import cdist
from scipy.stats import qmc
from toolbox_helpers import answer

from geilm import Input
from geilm.core.box import Box
from geilm_toolbox.adaptive.method import Adaptive
from geilm_toolbox.space.observations import Observations, Status

U = qmc.Halton(3, scramble=False).random(52)
BOWL = ((U - [0.3, 0.6, 0.5]) ** 2).sum(axis=1)
ODD = 37  # a point inside the box
HIGH, LOW = (BOWL + size * (np.arange(52) == ODD) for size in (3, -3))
AND_A_REPEAT = np.vstack([U, U[ODD]])


def fitted(X, y, noisy=None):
    return Adaptive().fit(Observations(Box.unit(3), X, y, np.arange(len(y)), 0, noisy=noisy))


def outliers(X, y, noisy=None):
    return np.flatnonzero(fitted(X, y, noisy).answer().screening.outliers).tolist()


def test_a_spike_is_left_out_also_if_it_is_repeatable():
    assert outliers(U, HIGH) == [ODD]
    assert outliers(AND_A_REPEAT, np.append(HIGH, HIGH[ODD])) == [ODD, 52]


def test_a_lone_good_value_is_kept_and_repeated():
    surrogate = fitted(U, LOW)
    assert outliers(U, LOW) == []
    assert surrogate.answer().troubles.suspect.tolist() == U[ODD].tolist()
    u, reason = surrogate.propose(U[:0])
    assert reason == "repeat"
    assert u.tolist() == U[ODD].tolist()


@pytest.mark.parametrize("spoilt", [HIGH, LOW])
def test_a_value_is_left_out_once_the_repeat_refutes_it(spoilt):
    y = np.append(spoilt, BOWL[ODD])
    y[3] = np.nan
    screening = fitted(AND_A_REPEAT, y).answer().screening
    assert screening.status[[2, 3, ODD]].tolist() == [Status.USABLE, Status.FAILED, Status.OUTLIER]
    assert np.setdiff1d(np.arange(53), screening.data.numbers).tolist() == [ODD]


def test_a_good_value_that_the_repeat_bears_out_is_a_well_and_gets_runs_beside_it():
    surrogate = fitted(AND_A_REPEAT, np.append(LOW, LOW[ODD]))
    found = surrogate.answer()
    assert not found.screening.outliers.any()
    assert found.minima.x[found.listed[0]] == pytest.approx(U[ODD], abs=0.025)
    X = U[:0]
    for _ in range(4):
        X = np.vstack([X, surrogate.propose(X)[0]])
    assert 0 < cdist(X, U[[ODD]]).min() < cdist(np.delete(U, ODD, axis=0), U[[ODD]]).min()


def test_a_spike_stays_if_every_value_is_declared_true():
    assert outliers(U, HIGH, noisy=False) == []


def test_a_steep_wall_is_no_spike():
    assert outliers(U, BOWL + 300 * np.maximum(U.sum(axis=1) - 2.2, 0)) == []


@pytest.mark.slow
@pytest.mark.parametrize("size", [100, 5])
def test_spikes_leave_the_minima_that_failures_there_leave(size):
    angles = [Input(0, 2 * np.pi, periodic=True)] * 3
    found, expected = (answer(spiky(torsions, s), angles, 150) for s in (size, np.nan))
    failures = expected.evaluations.value.isna().sum()
    assert f"{failures} lay far from what the others predict" in found.message
    assert len(found.xl) == 27 >= len(expected.xl) > 20  # a minimum at a failure is not listed
    assert cdist(expected.xl, found.xl).min(axis=1).max() < 0.1
