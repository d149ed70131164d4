from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from analysis import open_questions, screening
from geilm import make
from geilm.report import notebook
from geilm.study import check, execute, run, settings
from geilm.study.task import KEY

COSTLY = {"ModRastrigin.8", "Hartmann.6", "Butanol.3", "Hexane.3", "boss"}
SEARCHES = 6  # of a study, and at least 2 of each method


def cheap_sample(study):
    """Searches to their third checkpoint, or to 50 evaluations unless the first is later."""
    tasks = [
        t for t in study.tasks if not COSTLY & {t.function, t.method} and ".20" not in t.function
    ]
    tasks = [task for task in tasks if task.n_init + task.checkpoints[0] <= 100]
    methods = list(dict.fromkeys(task.method for task in tasks))
    for method in methods:
        own = [task for task in tasks if task.method == method]
        for k in np.random.default_rng(0).permutation(len(own))[: max(SEARCHES // len(methods), 2)]:
            early = [n for n in own[k].checkpoints if own[k].n_init + n <= 50]
            yield replace(own[k], checkpoints=tuple(early[:3]) or own[k].checkpoints[:1])


def recomputed(tasks, **changes):
    tasks = [replace(task, options=task.options.model_copy(update=changes)) for task in tasks]
    done = execute.completed(run.with_truth(tasks), jobs=1)
    rows = [row | {"search": k} for k, (_, rows, _) in enumerate(done) for row in rows]
    return pd.DataFrame(rows).set_index(KEY)


def parted_searches(tasks, stored, **changes):
    """How many differ from the stored ones, and how many agree at some checkpoint.

    Another CPU's rounding sends some searches elsewhere. So a run that differs is left out, if a
    change in the last digits of f moves it too.
    """
    now = recomputed(tasks, **changes)
    differing = now[~check.agree(now, stored.set_index(KEY).loc[now.index])]
    for nudge in 2.0**-44, -(2.0**-40):
        if again := [tasks[k] for k in differing.search.unique()]:
            nudged = recomputed(again, y_scale=1 + nudge, **changes).loc[differing.index]
            differing = differing[check.agree(differing, nudged)]
    agreeing = now[check.agree(now, stored.set_index(KEY).loc[now.index])]
    return differing.search.nunique(), agreeing.search.nunique()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", *make.COMPANIONS])
def test_shipped_results_are_complete_and_follow_from_the_code(name):
    study = settings.load(name)
    stored = run.results(study, ROOT / "data/results" / name)  # raises if a run is missing
    tasks = list(cheap_sample(study))
    parted, agreeing = parted_searches(tasks, stored)
    assert parted <= 1
    assert agreeing >= len(tasks) / 3 >= 2


@pytest.mark.slow
def test_another_constant_would_be_noticed():
    study = settings.load("closest")
    stored = run.results(study, ROOT / "data/results/closest")
    geilm = replace(study, tasks=[task for task in study.tasks if task.method == "geilm"])
    assert parted_searches(list(cheap_sample(geilm)), stored, lam=3.0)[0] > 1


def test_the_tested_constants_are_what_the_committed_rule_chooses():
    swept = open_questions.with_constants(notebook.shipped_runs("constants"))
    tested = {task.variant: task.options for task in settings.load("constants_test").tasks}
    for units in "own", "standard":
        options = tested[units]
        assert (options.lam, options.p) == open_questions.best(swept[swept.units == units])
        assert options.units == units


def test_each_budget_of_boss_has_its_own_best_value_and_time():
    runs = notebook.shipped_runs("outside").query("method == 'boss'")
    assert (runs.cpu_seconds > 0.1).all()
    assert runs.groupby("function").best_y.nunique().max() > 1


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
