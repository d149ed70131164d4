"""A score over the number of points, and over the grid of initial and sequential points."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import from_levels_and_colors
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter

from geilm.core.box import Array
from geilm.paper.measures import EXTREME
from geilm.report import smooth, style
from geilm.report.extremes import kept

SHOWCASES = ("Alpine02.2", "CosineMix.3", "Hartmann.6")

_LEAST_PR_SPAN, _LEAST_AHD_SPAN = 0.4, 0.02
_OF_WORST_AHD = 0.1  # a span that is small beside the worst run is that of a few stray runs
_STOPS_EARLY = "no run beyond is kept"
_FEW_SURVIVORS = 0.2  # a share of kept runs below which a surface says little about the method
_GREY = "0.75"
# The edges of the bands below and above the white one of PR = 1.
_TOO_FEW = [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97]
_TOO_MANY = [1.03, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5]
_PR_LEVELS, _PR_TICKS = _TOO_FEW + _TOO_MANY, [0, 0.2, 0.4, 0.7, 1, 1.3, 2, 3, 5]
_BLUES, _REDS = (
    np.linspace(0.1, 0.44, len(_TOO_FEW) - 1),
    np.linspace(0.56, 0.9, len(_TOO_MANY) - 1),
)
_PR_COLOURS = colormaps["RdBu_r"]([*_BLUES, 0.5, *_REDS]).tolist()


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


def contours(runs: pd.DataFrame, score: str, functions: Sequence[str] | None = None) -> Figure:
    """GEILM's score, or the first sequential method's, on those `functions` that the study has."""
    everyone = list(runs.function.unique())
    functions = [f for f in functions if f in everyone] or everyone[:3] if functions else everyone
    runs = style.labelled(runs)
    sequential = runs[runs.method != "lhs"].sort_values(
        "method", key=lambda m: m != "geilm", kind="stable"
    )
    label = sequential.label.iloc[0] if len(sequential) else "no sequential method"
    shown = runs[runs.label == label]
    figure, panels = style.panels(len(functions), height=1.7)
    for axes, function in zip(panels, functions, strict=True):
        _contour(axes, shown[shown.function == function], score)
        axes.set(title=function, xlabel="", ylabel="")
    if score == "pr":  # one scale serves all panels
        cmap, norm = from_levels_and_colors(_PR_LEVELS, _PR_COLOURS)
        scale, length = ScalarMappable(norm, cmap), min(1, 3 / figure.get_figheight())
        bar = figure.colorbar(scale, ax=panels, ticks=_PR_TICKS, format="%g", shrink=length)
        bar.minorticks_off()
    figure.supxlabel("initial points")
    figure.supylabel("sequential points")
    figure.suptitle(f"{style.SCORES[score]}: {label}; grey where few runs have PR ≤ 5", size=9)
    return figure


def _contour(axes: Axes, everything: pd.DataFrame, score: str) -> None:
    runs = kept(everything).dropna(subset=score)
    if runs.empty:
        return style.nothing(axes, "no run to show")
    if runs[score].nunique() == 1 and len(runs) > 1:
        return style.nothing(axes, f"{runs[score].iloc[0]:.3g} in every run")
    surface = smooth.surface(runs[["n_init", "n_seq"]].to_numpy(), runs[score].to_numpy())
    if surface is None:
        return _cells(axes, runs, score)
    a, b, fit = surface
    heights = np.clip(fit, runs[score].min(), runs[score].max())  # LOESS can overshoot
    heights = np.ma.masked_where(_survival(everything, a, b) < _FEW_SURVIVORS, heights)
    if not heights.count():
        return style.nothing(axes, "too few runs\nwith PR ≤ 5")
    axes.set_facecolor(_GREY)
    if score == "pr":
        axes.contourf(a, b, heights, _PR_LEVELS, colors=_PR_COLOURS)
        if crossed := [level for level in _PR_LEVELS if heights.min() < level < heights.max()]:
            lines = axes.contour(a, b, heights, crossed, colors="0.1", linewidths=0.3)
            axes.clabel(lines, crossed[:: 1 + len(crossed) // 5], fmt="%g", fontsize=5.5)
    else:
        low, span = heights.min(), max(np.ptp(heights.compressed()), _least_span(runs[score]))
        levels = MaxNLocator(8).tick_values(low, low + span)
        filled = axes.contourf(a, b, heights, levels, cmap="cividis")
        bar = axes.figure.colorbar(filled, ax=axes, pad=0.02, format="{x:.3g}")
        bar.ax.tick_params(labelsize=6)
    return None


def _cells(axes: Axes, runs: pd.DataFrame, score: str) -> None:
    """The mean in each cell of a grid that is too coarse for a surface."""
    means = runs.pivot_table(score, "n_seq", "n_init")[::-1]
    diverging = from_levels_and_colors(_PR_LEVELS[1:-1], _PR_COLOURS, extend="both")
    cmap, norm = diverging if score == "pr" else ("cividis", None)
    sns.heatmap(means, ax=axes, cmap=cmap, norm=norm, annot=True, cbar=False, annot_kws={"size": 6})
    axes.set_facecolor(_GREY)
    axes.tick_params(labelrotation=0)


def _survival(runs: pd.DataFrame, a: Array, b: Array) -> Array:
    """The share of runs with PR ≤ 5 over a grid of initial (a) and sequential (b) points."""
    share = (runs.pr <= EXTREME).groupby([runs.n_seq, runs.n_init]).mean().unstack()
    steadier = gaussian_filter(share.to_numpy(), sigma=0.7, mode="nearest")  # in cells
    between = RegularGridInterpolator((share.index, share.columns), steadier)
    return np.asarray(between(tuple(np.meshgrid(b, a, indexing="ij"))))
