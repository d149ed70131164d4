from dataclasses import replace

import pytest
from helpers import ROOT

from analysis import screening
from geilm import make
from geilm.study import check, run, settings

COSTLY = {"ModRastrigin.8", "Hartmann.6", "Butanol.3", "Hexane.3", "boss"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", *make.COMPANIONS])
def test_shipped_results_are_complete_and_follow_from_the_code(name):
    folder = ROOT / "data/results" / name
    study = settings.load(name)
    stored = run.results(study, folder)  # raises if a run is missing
    cheap = [task for task in study.tasks if not COSTLY & {task.function, task.method}]
    report = check.recompute(replace(study, tasks=cheap), stored, short=12, whole=0, jobs=1, seed=0)
    check.require_agreement(report, name)
    assert report.runs.min() == 12


def test_all_shipped_results_stay_under_40_mb():
    assert sum(f.stat().st_size for f in (ROOT / "data/results").rglob("*.parquet")) < 40e6


@pytest.mark.slow
def test_the_screening_and_closest_are_what_the_committed_rules_choose():
    def stored(name):
        folder = ROOT / "data/results" / name
        return run.results(run.begun(settings.load(name), folder), folder)

    def setups(name):
        return {task.variant: task.options for task in settings.load(name).tasks}

    learners, descent = stored("screening"), screening.chosen_descent(stored("descents"))
    assert {(one.gradient, one.merge) for one in setups("screening").values()} == {descent}
    tried = {name.rpartition(" ")[0] for name in setups("tolerance")}
    assert tried == {*screening.distances(learners).nsmallest(2).index, screening.DEFAULT_LEARNER}
    closest, paper = settings.load("closest"), settings.load("paper")
    chosen = screening.chosen_setup(stored("tolerance"), learners)
    assert closest.tasks[0].options == setups("tolerance")[chosen]
    assert [task.seed for task in closest.tasks] == [task.seed for task in paper.tasks]
