import numpy as np
import pytest

from geilm import problems
from geilm.core.bounds import plain_box
from geilm.paper import measures
from geilm.problems.true_minima import true_minima
from geilm.study import run, settings
from geilm.study.scoring import all_scores


def test_scores_by_hand():
    S, U = np.array([[0.0, 0], [10, 0]]), np.array([[0.0, 0.2], [0, -0.1], [13, 4]])
    assert all_scores(U, S, np.array([10, 10])) == pytest.approx(
        {"n_found": 3, "pr": 1.5, "ahd": 2.55, "recall": 0.5, "precision": 1 / 3, "f1": 0.4}
    )
    assert measures.averaged_hausdorff(U, S, r=2) == pytest.approx(np.sqrt(25.01 / 2))
    nothing = all_scores(U[:0], S, np.array([10, 10]))
    assert np.isnan(nothing["ahd"])
    assert nothing["pr"] == nothing["f1"] == 0


@pytest.mark.slow
def test_a_reader_can_score_the_stored_minima_again(settings_file, tmp_path):
    study = settings.load(settings_file(problems="Shekel.5", n_init=25, repetitions=6))
    runs, problem = run.run(study, tmp_path, jobs=1), problems.get("Shekel.5")
    true, width = true_minima(problem), plain_box(problem.bounds).width
    assert runs.minima.isna().tolist() == (runs.pr > 5).tolist()
    assert 0 < runs.minima.count() < len(runs)
    for row in runs.dropna(subset="minima").itertuples():
        again = all_scores(np.array(list(row.minima)).reshape(-1, 4), true, width)
        assert again == pytest.approx({k: getattr(row, k) for k in again}, abs=1e-3, nan_ok=True)
