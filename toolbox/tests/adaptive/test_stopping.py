"""The advice to stop, against gaps that a dense grid measures."""

import re

import numpy as np
import pytest
from helpers import HIMMELBLAU_MINIMA, SQUARE, himmelblau
from quality_suite.functions import UNIT, egg_box, hidden_well, shoulder
from scipy.spatial.distance import cdist
from toolbox_helpers import TOOLBOX, answer, spread

from geilm import Choice, Input, Search, find_minima


def grid(levels):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, levels)] * 2), axis=-1).reshape(-1, 2)


def bowl(x):
    return ((x - 0.3) ** 2).sum()


def told(f, X, bounds=UNIT, **options):
    return Search(bounds, evaluations=(X, [f(x) for x in X]), **options)


def stated_width(result):
    return int(re.search(r"(\d+) % of the box", result.message)[1])


@pytest.mark.parametrize("seed", range(3))
def test_the_message_has_the_width_and_the_place_of_the_widest_gap(seed):
    X = np.random.default_rng(seed).random((50, 2))
    result = told(bowl, X).result()
    radius = cdist(grid(400), X).min(axis=1).max()
    assert stated_width(result) == pytest.approx(200 * radius, abs=1.5)
    place = re.search(r"hide around \(x1 = (.*), x2 = (.*)\), so go on", result.message).groups()
    assert cdist([np.array(place, float)], X).min() == pytest.approx(radius, abs=0.005)
    assert np.isnan(result.missing)


def test_a_stop_needs_runs_all_over_the_box_and_a_step_goes_to_the_gap():
    X = np.vstack([grid(11), [0.3, 0.3]])
    covered = told(bowl, X).result()
    assert covered.message.endswith(
        "narrower than 15 % of the box, or a very slight one, could still hide, so you can stop."
    )
    assert covered.missing < 0.25
    search = told(hidden_well, X[cdist(X, [[0.75, 0.75]])[:, 0] > 0.17])
    assert "you can stop" not in search.result().message
    assert cdist(search.ask(4), [[0.75, 0.75]]).min() < 0.1


def test_the_trace_of_a_well_between_the_runs_bars_the_advice():
    result = told(hidden_well, np.vstack([grid(9) * 0.998 + 0.001, [0.3, 0.3]])).result()
    assert "you can stop" not in result.message
    between = told(lambda x: hidden_well(x, centre=0.6875), np.vstack([grid(9), [0.3, 0.3]]))
    assert "you can stop" not in between.result().message


def test_every_category_must_be_covered():
    X = [[*x, "a"] for x in grid(11)] + [[*x, "b"] for x in [*grid(4), (0.3, 0.3)]]
    result = told(lambda x: bowl(np.array(x[:2])), X, [*UNIT, Choice("a", "b")]).result()
    assert result.message.endswith("x3 = b), so go on if you can.")


def test_a_failing_region_is_no_gap_but_the_place_of_a_lone_failure_is():
    X = np.vstack([grid(15), [0.3, 0.3]])
    assert "you can stop" in told(lambda x: bowl(x) if x[0] < 0.8 else np.nan, X).result().message
    X = np.vstack([X[cdist(X, [[0.7, 0.7]])[:, 0] > 0.13], [0.7, 0.7]])
    lone = told(lambda x: np.nan if (x == 0.7).all() else bowl(x), X).result()
    assert stated_width(lone) >= 24


def test_what_a_constraint_excludes_is_no_gap():
    X = np.vstack([grid(11), [0.3, 0.3]])
    below = {"type": "ineq", "fun": lambda x: 1.001 - x.sum()}
    assert (
        "you can stop" in told(bowl, X[X.sum(axis=1) < 1.001], constraints=below).result().message
    )


def test_a_shoulder_between_the_runs_bars_the_advice():
    x = np.append(np.linspace(0.2, 2, 19), [1.1609, 1.1608 + 0.003])[:, None]
    result = told(shoulder, x[np.abs(x[:, 0] - 1.4) > 0.01], [(0.2, 2)], maximize=True).result()
    assert result.message.startswith("1 maximum")
    assert result.message.endswith("so go on if you can.")


@pytest.mark.parametrize("seed", range(2))
def test_a_dip_that_is_too_slight_for_the_list_bars_the_advice(seed):
    """The second minimum lies on a face, and is 1 % of the spread deep."""
    runs = TOOLBOX / "tests/adaptive/beside_a_slight_dip.csv"
    result = Search([(0.25, 0.85)] * 2, evaluations=runs, seed=seed).result()
    assert len(result.minima) == 1
    place = re.search(r"uncertain around \(x1 = (.*), x2 = (.*)\) to rule", result.message).groups()
    assert np.array(place, float) == pytest.approx([0.279, 0.25], abs=0.01)
    assert np.isnan(result.missing)


def test_with_six_inputs_a_well_can_always_hide():
    result = answer(bowl, [(0, 1)] * 6, 60)
    assert "A well as wide as the box could still hide" in result.message


@pytest.mark.slow
def test_a_plain_function_of_two_inputs_gets_the_advice_within_120_runs(tmp_path):
    options = {"stop_early": True, "log": tmp_path / "log.csv"}
    result = find_minima(himmelblau, SQUARE, 200, **options)
    assert result.nfev <= 120
    assert "you can stop" in result.message
    assert cdist(HIMMELBLAU_MINIMA, result.xl).min(axis=1).max() < 0.05
    assert cdist(10 * grid(300) - 5, result.evaluations[["x1", "x2"]]).min(axis=1).max() < 1.01
    assert find_minima(himmelblau, SQUARE, 200, **options).nfev == result.nfev


def test_nothing_is_missing_when_every_step_is_evaluated():
    assert find_minima(egg_box, [Input(-2, 2, step=1)] * 2, 25).missing == 0


def test_noise_gets_one_row_a_count_of_the_others_and_no_advice_to_stop():
    rng = np.random.default_rng(0)
    result = told(lambda x: rng.normal(), np.vstack([grid(9), spread(UNIT, 10)])).result()
    assert len(result.minima) == 1
    assert np.isnan(result.missing)
    assert "stop" not in result.message


def test_without_a_model_there_is_no_estimate():
    assert np.isnan(Search(SQUARE).result().missing)


def test_a_spike_covers_nothing_and_its_gap_gets_a_run_beside_it():
    X = np.vstack([grid(15), [0.3, 0.3]])
    X = np.vstack([X[cdist(X, [[0.7, 0.7]])[:, 0] > 0.13], [0.7, 0.7]])[::-1]
    search = told(lambda x: 50 if (x == 0.7).all() else bowl(x), X)
    assert "left out as outliers" in search.result().message
    assert stated_width(search.result()) >= 24
    assert 0.01 < cdist(search.ask(4), [[0.7, 0.7]]).min() < 0.1
