import pytest

from geilm import cli
from geilm.report import outputs, paper
from geilm.study import run, settings

MINE = """
import numpy as np, geilm

bowl = geilm.Problem(lambda x: x @ x, [(-1, 2)] * 2, minima=[[0, 0]])

def grid(f, bounds, budget, seed):
    np.random.seed(seed)
    return [min(np.linspace(*np.transpose(bounds), budget), key=f)]

def greedy(f, bounds, budget, seed):
    while True:
        try:
            f([0, 0])
        except Exception:
            pass

def mute(f, bounds, budget, seed):
    f([0, 0])
"""


@pytest.fixture
def study(settings_file, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    keys = {"problems": "[mine.py:bowl]", "methods": "[]", "n_init": "[0]", "n_seq": "[3, 7]"}
    return lambda **changes: settings.load(settings_file(**keys | changes))


def test_an_own_optimiser_is_scored_at_each_budget_and_only_own_problems_get_tables(
    study, tmp_path
):
    chosen = study(optimisers="[mine.py:grid]")
    runs = run.run(chosen, tmp_path / "results", jobs=1)
    assert runs.groupby(["method", "n_total"]).f1.mean().to_dict() == {
        ("grid", 3): 0,
        ("grid", 7): 1,
    }
    paper.minima_tables(chosen, outputs.Outputs.under(tmp_path, "mine"))
    assert sorted(file.name for file in tmp_path.glob("tables/appendix/*")) == [
        "bowl.csv",
        "bowl.tex",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"optimisers": "[mine.py:greedy]"}, "greedy called f more than its budget of 3"),
        ({"optimisers": "[mine.py:mute]"}, "must return its minima"),
        ({"optimisers": "[mine.py:bowl]"}, r"function of \(f, bounds, budget, seed\)"),
        ({"methods": "[mine.py:grid]"}, "under the key optimisers"),
        ({}, "must not be empty"),
    ],
)
def test_an_optimiser_that_breaks_the_rules(study, changes, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        run.run(study(**changes), tmp_path / "results", jobs=1)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_optimiser_that_exits_is_an_error(settings_file, tmp_path, capsys, jobs):
    (tmp_path / "own.py").write_text("import sys\ndef quits(f, bounds, budget, seed): sys.exit(0)")
    path = settings_file(methods="[]", optimisers="[own.py:quits]")
    with pytest.raises(SystemExit, match="1"):
        cli.main(["run", str(path), "--out", str(tmp_path / "out"), "--jobs", jobs])
    assert "called sys.exit(0)" in capsys.readouterr().err
