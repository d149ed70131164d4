"""`predict`, the pictures and the report."""

import html
import pickle
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from helpers import SQUARE
from scipy.optimize import NonlinearConstraint
from scipy.stats import qmc

import geilm
from geilm import Choice, Input, Search, find_minima
from geilm_toolbox.result.pictures import tree


def test_predictions_cover_unseen_values_and_agree_with_the_table():
    def f(x):
        return {"height": np.sin(3 * x[0]) * np.cos(2 * x[1]) + x[0], "cost": x[0] * x[1]}

    anywhere = NonlinearConstraint(lambda x: x[0], -1, 9)
    design = 2 * qmc.Halton(2, scramble=False).random(30)
    options = {"objective": "height", "maximize": True, "constraints": anywhere}
    result = Search([(0, 2)] * 2, evaluations=(design, [*map(f, design)]), **options).result()
    X = np.random.default_rng(0).uniform(0, 2, (200, 2))
    table, true = pickle.loads(pickle.dumps(result)).predict(X), pd.DataFrame(map(f, X))
    assert list(table) == ["value", "value_low", "value_high", "height", "cost"]
    assert true.height.between(table.value_low, table.value_high).mean() > 0.9
    assert (table.value_high - table.value_low).median() < 0.3
    np.testing.assert_allclose(table.cost, true.cost, atol=0.01)
    np.testing.assert_allclose(result.predict(result.minima).value, result.funl)
    assert result.predict(np.empty((0, 2))).shape == (0, 5)
    with pytest.raises(ValueError, match="x1 = 3 is outside"):
        result.predict([3, 0])


def test_there_is_no_prediction_without_a_model():
    with pytest.raises(ValueError, match="no model"):
        Search(SQUARE).result().predict([0, 0])


def test_branches_of_the_tree_do_not_cross():
    into, passes = np.array([0, 0, 1, 0, 4, 0]), [np.nan, 5, 3, 4, np.nan, 9]
    assert tree._order(into, passes) == [1, 2, 0, 3, 5, 4]


def test_the_tree_has_the_true_pass_and_fills_only_confirmed_rows():
    X = np.vstack([qmc.Halton(3, scramble=False).random(80), [0.2, 0.5, 0.5]])
    wells = np.polynomial.Polynomial.fromroots([0.2, 0.6, 0.9]).integ()
    y = wells(X[:, 0]) + ((X[:, 1:] - 0.5) ** 2).sum(axis=1) / 50
    result = Search([(0, 1)] * 3, evaluations=(X, y)).result()
    graph, *slices = result.plot().axes
    assert graph.collections[1].get_segments()[0][:, 1] == pytest.approx(wells(0.6), abs=2e-4)
    dots = {line.get_label()[:4]: line.get_ydata().tolist() for line in graph.lines}
    assert result.minima.confirmed.tolist() == [True, False]
    assert dots == {"sure": [result.funl[0]], "not ": [result.funl[1]]}
    assert [axes.get_title() for axes in slices] == ["x1", "x2", "x3", "", "", ""]


def test_of_many_inputs_those_that_matter_get_slices():
    X = qmc.Halton(10, rng=0).random(60)
    figure = (
        Search([(0, 1)] * 10, evaluations=(X, ((X[:, 7:] - 0.4) ** 2).sum(axis=1))).result().plot()
    )
    figure.canvas.draw()
    assert [axes.get_title() for axes in figure.axes[1:]][-4:] == ["x5", "x8", "x9", "x10"]


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.seen = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.seen.append((tag, dict(attributes)))


def test_the_report_is_one_file_in_which_text_stays_text_and_its_settings_repeat_the_search(
    tmp_path,
):
    def f(x):
        if x[0] > 0.9:
            raise RuntimeError("<script>failed</script>")
        return {
            "<u>$\\x$": (x[0] - 0.3) ** 2 + len(x[2]),
            "{{7*7}}": np.log(x[1]) ** 2,
            "cost": x[0],
        }

    bounds = {"<i>a": (0, 1), "$\\b$": Input(0.1, 10, log=True), "c": Choice("<a href=x>", "$\\y$")}
    options = {"objective": "max(<*, {*)", "limits": {"cost": (0.1, None)}, "maximize": True}
    result = find_minima(f, bounds, 24, seed=3, **options)
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    tags = Tags(page).seen
    assert not {tag for tag, _ in tags} & {"script", "u", "i", "a", "link"}
    sources = [attributes["src"] for tag, attributes in tags if tag == "img"]
    assert len(sources) == len(result.minima) + 2
    assert all(source.startswith("data:image/png") for source in sources)
    assert result.message in html.unescape(page)
    assert "<script>failed</script>" in html.unescape(page)
    scope = {"geilm": geilm, "f": f}
    exec(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]), scope)
    pd.testing.assert_frame_equal(scope["result"].evaluations, result.evaluations)


@pytest.mark.parametrize(
    "bounds", [[(0, 1)], [(0, 1)] * 2, [(0, 1)] * 3, [Choice("a", "b"), (0, 1)]]
)
@pytest.mark.parametrize("values", [[], [np.nan, 2]])
def test_a_report_and_a_picture_without_a_model(bounds, values, tmp_path):
    search = Search(bounds)
    search.tell(search.ask(2)[: len(values)], values)
    search.result().report(tmp_path / "report.html")
    assert "too few usable runs" in (tmp_path / "report.html").read_text()
    assert "evaluations" in search.result().plot().axes[0].get_title()
