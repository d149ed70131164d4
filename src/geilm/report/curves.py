"""A score over the number of points: the paper's Figures 2 and 3."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geilm.report import smooth, style
from geilm.report.extremes import kept

_LEAST_PR_SPAN = 0.4
_LEAST_AHD_SPAN = 0.02
_OF_WORST_AHD = 0.1  # a span that is small beside the worst run is that of a few stray runs
_STOPS_EARLY = "no run beyond is kept"


def over_points(runs: pd.DataFrame, score: str, drop_extremes: bool = True) -> Figure:
    """A panel a problem and a curve a method."""
    runs, functions = style.labelled(runs), runs.function.unique()
    figure, panels = style.panels(len(functions))
    for axes, function in zip(panels, functions, strict=True):
        one_problem(axes, runs, function, score, drop_extremes)
        axes.set_title(function)
    figure.supxlabel("number of points")
    figure.supylabel(style.SCORES[score])
    style.legend(figure)
    return figure


def one_problem(
    axes: Axes, runs: pd.DataFrame, function: str, score: str, drop_extremes: bool
) -> None:
    """A curve for each method of `style.labelled` runs. Dots mark means where LOESS has too few."""
    looks = style.looks(list(runs.label.unique()))  # of the whole study, so that panels agree
    runs = runs[runs.function == function]
    last = runs.groupby("label").n_total.max()
    shown = (kept(runs) if drop_extremes else runs).dropna(subset=score)
    if shown.empty:
        return style.nothing(axes, "no run to show")
    for label, group in shown.groupby("label", sort=False):
        line, smoothed = smooth.curve(group.n_total, group[score])
        axes.fill_between(line.n, line.low, line.high, color=looks[label]["color"], alpha=0.2, lw=0)
        axes.plot(line.n, line.fit, marker="" if smoothed else ".", label=label, **looks[label])
        if group.n_total.max() < last[label]:
            axes.plot(*line[["n", "fit"]].iloc[-1], "kx", ms=4, label=_STOPS_EARLY)
    if score == "pr":
        axes.axhline(1, color="0.6", lw=0.6, zorder=0)
    axes.set_ylim(_limits(axes, shown[score]))
    return None


def _limits(axes: Axes, scores: pd.Series) -> tuple[float, float]:
    """Around the curves, but within what was seen, and never so close that noise looks large."""
    if scores.name == "f1":
        return -0.02, 1.02
    top = max(scores.max(), scores.name == "pr", 1e-9)
    low, high = axes.get_ylim()
    low, high = max(low, -0.05 * min(top, high)), min(high, 1.1 * top)
    spare = max(_least_span(scores) - (high - low), 0)
    return (low - spare / 2, high + spare / 2) if scores.name == "pr" else (low, high + spare)


def _least_span(scores: pd.Series) -> float:
    if scores.name == "pr":
        return _LEAST_PR_SPAN
    return max(_LEAST_AHD_SPAN, _OF_WORST_AHD * float(scores.max()))
