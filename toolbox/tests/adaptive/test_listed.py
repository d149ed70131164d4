"""Which minima are listed, and what is stated of their values."""

import re

import numpy as np
import pytest
from quality_suite.functions import egg_box, sharp_tops
from scipy.optimize import minimize_scalar
from toolbox_helpers import answer

from geilm import Choice, Input, Search

LINE = [(0.2, 2)]
TOP = -minimize_scalar(lambda x: -sharp_tops([x]), bounds=(1.1, 1.2)).fun


def second_peak(*near):
    x = np.r_[np.linspace(0.2, 2, 22), 0.67, 0.68, 0.69, near]
    search = Search(LINE, evaluations=(x, [sharp_tops([v]) for v in x]), maximize=True)
    return search, nearest_row(search, 1.15)


def nearest_row(search, x):
    rows = search.result().minima
    return rows.loc[(rows.x1 - x).abs().idxmin()]


def test_a_run_on_the_flank_of_a_sharp_top_does_not_confirm_it():
    _, row = second_peak(1.165)
    assert row.observed < 0.97 * TOP
    assert not row.confirmed


@pytest.mark.slow
def test_a_sharp_top_gets_runs_until_its_height_is_known():
    search, _ = second_peak(1.165)
    for _ in range(6):
        search.tell(X := search.ask(4), [sharp_tops(x) for x in X])
        if (row := nearest_row(search, 1.15)).confirmed:
            break
    assert row.confirmed
    assert [row.value, row.observed] == pytest.approx([TOP, TOP], rel=0.03)


@pytest.mark.parametrize("more", [0, 40])
def test_a_peak_that_runs_bracket_is_listed_however_slight(more):
    def f(x):
        slight = 0.03 * np.exp(-(((x - 1.5) / 0.012) ** 2))
        return 100 / np.hypot(1, (x - 0.6) / 0.01) + 9 + (x - 0.6) + slight

    x = np.r_[np.linspace(0.2, 2, 60), 1.48, 1.5, 1.52, np.linspace(1.497, 1.503, more)]
    row = nearest_row(Search(LINE, evaluations=(x, f(x)), maximize=True), 1.5)
    assert f(1.48) < f(1.5) > f(1.52)
    assert 1.48 < row.x1 < 1.52
    assert row.probability == 1


def test_unlikely_minima_are_counted_and_not_listed():
    result = answer(egg_box, [(-5, 5)] * 2, 40)
    assert int(re.search(r"leaves out (\d+) more", result.message)[1]) > 10
    assert (result.minima.probability < 0.25).sum() == 1  # the basin of the best run


def test_a_plain_basin_stays_listed_when_noise_blurs_its_place():
    x = np.tile(np.arange(17.0), 6)
    y = np.cos(np.pi * x / 4) + np.random.default_rng(0).normal(0, 0.7, len(x))
    rows = Search([Input(0, 16, step=1)], evaluations=(x, y), noisy=True).result().minima
    assert sorted(rows.x1) == pytest.approx([4, 12], abs=1)
    assert rows.probability.max() < 0.25


def test_each_category_keeps_its_best_row():
    rng = np.random.default_rng(0)
    result = answer(lambda x: rng.normal(), [(0, 1), (0, 1), Choice("a", "b", "c")], 60)
    assert sorted(result.minima.x3) == ["a", "b", "c"]


@pytest.mark.parametrize(("shift", "start"), [(-15.45, 0), (0, 1e6)])
def test_the_report_and_the_printed_table_tell_their_rows_apart(shift, start, tmp_path):
    def f(x):
        return shift + 0.001 * (np.cos(3 * (x[0] - start)) + 0.3 * (x[0] - start))

    result = answer(f, [(start, start + 6)], 40)
    result.report(file := tmp_path / "report.html")
    said = re.findall(r"reaches (\S+) \(95 % interval: .*?\) at x1 = (\S+)\.", file.read_text())
    printed = [line.split()[2:0:-1] for line in repr(result).splitlines()[2:]]
    for rows in said, printed:
        values, places = np.array(rows, dtype=float).T
        assert len(set(values)) == len(set(places)) == len(result.minima) == 3
        assert values == pytest.approx(result.funl, abs=3e-4)
