"""A score over the number of points, and over the grid of initial and sequential points."""

from collections.abc import Sequence

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geilm.report import smooth, style
from geilm.report.extremes import kept

SHOWCASES = ("Alpine02.2", "CosineMix.3", "Hartmann.6")


def over_points(runs: pd.DataFrame, score: str, drop_extremes: bool = True) -> Figure:
    """A panel a problem and a curve a method. Dots mark means where LOESS has too few sizes."""
    runs = runs.assign(label=style.method_labels(runs))
    functions, looks = runs.function.unique(), style.looks(list(runs.label.unique()))
    shown = (kept(runs) if drop_extremes else runs).dropna(subset=score)
    figure, panels = style.panels(len(functions))
    for axes, function in zip(panels, functions, strict=True):
        axes.set_title(function)
        mine = shown[shown.function == function]
        for label, group in mine.groupby("label", sort=False):
            line, smoothed = smooth.curve(group.n_total, group[score])
            axes.fill_between(
                line.n, line.low, line.high, color=looks[label]["color"], alpha=0.2, lw=0
            )
            axes.plot(line.n, line.fit, marker="" if smoothed else ".", label=label, **looks[label])
        if mine.empty:
            style.nothing(axes, "no run to show")
            continue
        if score == "pr":
            axes.axhline(1, color="0.6", lw=0.6, zorder=0)
        low, high = axes.get_ylim()
        if high - low < 1e-9:  # the same score in every run
            low, high = low - 0.1, high + 0.1
        top = max(mine[score].max(), score == "pr", 1e-9)
        axes.set_ylim(max(low, -0.05 * min(top, high)), min(high, 1.1 * top))
    figure.supxlabel("number of points")
    figure.supylabel(style.SCORES[score])
    style.legend(figure)
    return figure


def contours(runs: pd.DataFrame, score: str, functions: Sequence[str] | None = None) -> Figure:
    """GEILM's score, or the first sequential method's, on those `functions` that the study has."""
    everyone = list(runs.function.unique())
    functions = [f for f in functions if f in everyone] or everyone[:3] if functions else everyone
    runs = runs.assign(label=style.method_labels(runs))
    sequential = runs[runs.method != "lhs"].sort_values(
        "method", key=lambda m: m != "geilm", kind="stable"
    )
    label = sequential.label.iloc[0] if len(sequential) else "no sequential method"
    shown = kept(runs[runs.label == label]).dropna(subset=score)
    figure, panels = style.panels(len(functions), height=1.7)
    for axes, function in zip(panels, functions, strict=True):
        _contour(axes, shown[shown.function == function], score)
        axes.set(title=function, xlabel="", ylabel="")
    figure.supxlabel("initial points")
    figure.supylabel("sequential points")
    figure.suptitle(f"{style.SCORES[score]}: {label}", size=9)
    return figure


def _contour(axes: Axes, runs: pd.DataFrame, score: str) -> None:
    if runs.empty:
        return style.nothing(axes, "no run to show")
    if runs[score].nunique() == 1 and len(runs) > 1:
        return style.nothing(axes, f"{runs[score].iloc[0]:.3g} in every run")
    surface = smooth.surface(runs[["n_init", "n_seq"]].to_numpy(), runs[score].to_numpy())
    if surface is None:
        means = runs.pivot_table(score, "n_seq", "n_init")[::-1]
        sns.heatmap(means, ax=axes, cmap="cividis", annot=True, cbar=False, annot_kws={"size": 6})
        return None
    filled = axes.contourf(*surface, levels=7, cmap="cividis")
    axes.contour(filled, colors="white", linewidths=0.3)
    if score == "pr" and surface[2].min() < 1 < surface[2].max():
        axes.contour(*surface, levels=[1], colors=style.RED, linewidths=1.3)
    axes.figure.colorbar(filled, ax=axes, pad=0.02).ax.tick_params(labelsize=6)
    return None
