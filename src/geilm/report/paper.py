"""The paper's tables and figures for any study, each under its file name."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from geilm.paper.measures import EXTREME
from geilm.problems import SUITES, get
from geilm.report import appendix, contours, curves, extremes, style
from geilm.report.outputs import Outputs
from geilm.study.settings import Study

_PREFIXES = "", "closest_"  # of the files of a study, and of the one that comes with it
FIGURES = {
    "extreme_values": extremes.histograms,
    "pr_curves": lambda runs: curves.over_points(runs, "pr"),
    "ahd_curves": lambda runs: curves.over_points(runs, "ahd"),
    "f1_curves": lambda runs: curves.over_points(runs, "f1", drop_extremes=False),
    "pr_contours_showcases": lambda runs: contours.draw(runs, "pr", contours.SHOWCASES),
    "ahd_contours_showcases": lambda runs: contours.draw(runs, "ahd", contours.SHOWCASES),
    "pr_contours_all": lambda runs: contours.draw(runs, "pr"),
    "ahd_contours_all": lambda runs: contours.draw(runs, "ahd"),
}


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.assign(method=style.method_labels(runs), extreme=runs.pr > EXTREME)
    columns = {"runs": ("pr", "size"), "median PR": ("pr", "median"), "PR > 5": ("extreme", "mean")}
    columns |= {style.SCORES[score]: (score, "mean") for score in ("recall", "precision", "f1")}
    return runs.groupby("method", sort=False, as_index=False).agg(**columns)


TABLES = {
    "summary": (summary, "Mean scores over all runs"),
    "table2_intervals": (extremes.by_interval, "Runs by interval of the peak ratio"),
    "table3_extremes": (extremes.by_problem, "Runs with PR > 5 by problem and interval"),
    "extreme_causes": (extremes.causes, "Mean diagnostics by interval of the peak ratio"),
}


def figure(name: str, runs: pd.DataFrame, out: Outputs) -> Figure:
    return out.figure(name, FIGURES[name](runs))


def table(name: str, runs: pd.DataFrame, out: Outputs, title: str = "") -> pd.DataFrame:
    make, caption = TABLES[name]
    return out.table(name, make(runs), f"{caption} ({title or f'study {out.study}'})")


def figures(name: str, studies: Mapping[str, pd.DataFrame], out: Outputs) -> None:
    """One for each of `notebook.studies`."""
    for prefix, (title, runs) in zip(_PREFIXES, studies.items(), strict=False):
        out.figure(prefix + name, FIGURES[name](runs), title)


def tables(name: str, studies: Mapping[str, pd.DataFrame], out: Outputs) -> pd.DataFrame:
    """The same for a table. Returns them one below the other."""
    (make, caption), parts = TABLES[name], {}
    for prefix, (title, runs) in zip(_PREFIXES, studies.items(), strict=False):
        table = out.table(prefix + name, make(runs), f"{caption} ({title})")
        parts[title] = table.set_index(table.columns[0])
    return pd.concat(parts, names=["runs of"])


def minima_tables(study: Study, out: Outputs) -> pd.DataFrame:
    """Write the true minima whole, as Table 1, and as one table a problem.

    A study of the paper's problems alone gets all 15. Any other gets those that it uses.
    """
    used = {task.function: task for task in study.tasks}
    names = SUITES["paper"] if used.keys() <= set(SUITES["paper"]) else used
    chosen = [used[name].problem() if name in used else get(name) for name in names]
    minima = appendix.computed(chosen, {t.function for t in study.tasks if t.options.boundary})
    out.table("minima", minima, "All local minima")
    out.table("table1_problems", appendix.overview(minima), "The test problems")
    for function, rows in minima.groupby("function"):
        rows = rows.drop(columns="function").dropna(axis="columns", how="all")
        out.table(f"appendix/{function}", rows, f"Local minima of {function}")
    return minima


def write_all(study: Study, runs: pd.DataFrame, out: Outputs) -> None:
    minima_tables(study, out)
    for name in TABLES:
        table(name, runs, out)
    for name in FIGURES:
        plt.close(figure(name, runs, out))
