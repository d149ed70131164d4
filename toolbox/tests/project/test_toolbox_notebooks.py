import sys

import pytest
from helpers import sh, tracked_files
from notebook_cells import executed
from toolbox_helpers import TOOLBOX

BRIEFS = {"01_adaptive": {"verify": 0}, "03_simulator": {"budget": 20, "grid_points": 4}}
UNDER_PAPERMILL = TOOLBOX / "notebooks/02_outside.ipynb"
OTHERS = sorted(set(TOOLBOX.glob("notebooks/*.ipynb")) - {UNDER_PAPERMILL})


@pytest.mark.slow
@pytest.mark.parametrize("path", OTHERS, ids=lambda p: p.stem)
def test_a_notebook_runs_and_changes_no_tracked_file(path, tmp_path):
    before = tracked_files(TOOLBOX)
    assert executed(path, draw=True, out=tmp_path, **BRIEFS[path.stem]).figures
    assert tracked_files(TOOLBOX) == before


@pytest.mark.slow
def test_so_does_one_under_papermill(tmp_path):
    before, given = tracked_files(TOOLBOX), ("-p", "out", "res", "-p", "budget", "20")
    sh(sys.executable, "-m", "papermill", UNDER_PAPERMILL, "out.ipynb", *given, cwd=tmp_path)
    assert list(tmp_path.glob("res/figures/*.png"))
    assert tracked_files(TOOLBOX) == before
