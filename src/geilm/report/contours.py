"""A score over the grid of initial and sequential points: the paper's Figures 4 to 7."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from geilm.core.box import Array
from geilm.paper.measures import EXTREME
from geilm.report import smooth, style
from geilm.report.extremes import kept

SHOWCASES = ("Alpine02.2", "CosineMix.3", "Hartmann.6")

_FEW_SURVIVORS = 0.2  # a share of kept runs below which a surface says little about the method
# The edges of the bands below and above the white one of PR = 1.
_TOO_FEW = [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97]
_TOO_MANY = [1.03, 1.1, 1.2, 1.3, 1.4, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5]
# The edges of the bands of AHD, in units of a power of ten.
_AHD_EDGES = [0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.5, 2, 2.5, 3]
_AHD_EDGES += [3.5, 4, 5, 10]
_AHD_TICKS = [0.01, 0.1, 0.3, 1, 3, 10]
# A label's least distance from other things, in shares of a panel's width and height.
_FROM_LABELS = np.array([0.25, 0.16])
_FROM_ENDS = np.array([0.08, 0.06])  # of its own line, and from the panel's edges
_FROM_LINES = np.array([0.04, 0.04])


class Scale(NamedTuple):
    """The bands of a score, which all panels share."""

    levels: list[float]
    colours: ListedColormap
    ticks: list[float]

    @property
    def norm(self) -> BoundaryNorm:
        return BoundaryNorm(self.levels, self.colours.N, clip=True)


def pr_scale() -> Scale:
    """White at 1, blue below and red above."""
    blues = colormaps["RdBu_r"](np.linspace(0.14, 0.42, len(_TOO_FEW) - 1))
    reds = colormaps["RdBu_r"](np.linspace(0.58, 0.86, len(_TOO_MANY) - 1))
    colours = ListedColormap([*blues, (1, 1, 1, 1), *reds])
    return Scale(_TOO_FEW + _TOO_MANY, colours, [0, 0.2, 0.4, 0.7, 1, 1.3, 2, 3, 5])


def ahd_scale(runs: pd.DataFrame) -> Scale:
    """Nearly logarithmic, up to a power of ten. So an experiment's set-ups get the same scale."""
    largest = kept(runs).groupby(["function", "n_init", "n_seq"]).ahd.mean().max()
    unit = 10.0 ** np.floor(np.log10(largest)) if largest > 0 else 1.0
    colours = ListedColormap(colormaps["YlOrBr"](np.linspace(0, 0.75, len(_AHD_EDGES) - 1)))
    return Scale([unit * edge for edge in _AHD_EDGES], colours, [unit * t for t in _AHD_TICKS])


def draw(runs: pd.DataFrame, score: str, functions: Sequence[str] = ()) -> Figure:
    """GEILM's score, or the first sequential method's, on those `functions` that the study has."""
    chosen = list(runs.function.unique())
    if functions:
        chosen = [name for name in functions if name in chosen] or chosen[: len(functions)]
    runs = style.labelled(runs)
    sequential = runs[runs.method != "lhs"].sort_values(
        "method", key=lambda m: m != "geilm", kind="stable"
    )
    label = sequential.label.iloc[0] if len(sequential) else "no sequential method"
    runs = runs[runs.label == label]
    scale = pr_scale() if score == "pr" else ahd_scale(runs)
    figure, panels = style.panels(len(chosen), height=1.7)
    for axes, function in zip(panels, chosen, strict=True):
        _panel(axes, runs[runs.function == function], score, scale)
        axes.set(title=function, xlabel="", ylabel="")
    key, length = ScalarMappable(scale.norm, scale.colours), min(1, 3 / figure.get_figheight())
    figure.colorbar(key, ax=panels, ticks=scale.ticks, format="%g", shrink=length).minorticks_off()
    figure.supxlabel("initial points")
    figure.supylabel("sequential points")
    figure.suptitle(f"{style.SCORES[score]}: {label}; hatched where few runs have PR ≤ 5", size=9)
    return figure


def _panel(axes: Axes, everything: pd.DataFrame, score: str, scale: Scale) -> None:
    runs = kept(everything).dropna(subset=score)
    if runs.empty:
        return style.nothing(axes, "no run to show")
    if runs[score].nunique() == 1 and len(runs) > 1:
        return style.nothing(axes, f"{runs[score].iloc[0]:.3g} in every run")
    surface = smooth.surface(runs[["n_init", "n_seq"]].to_numpy(), runs[score].to_numpy())
    if surface is None:
        return _cells(axes, runs, score, scale)
    a, b, fit = surface
    lowest, highest = max(runs[score].min(), 0), min(runs[score].max(), scale.levels[-1])
    heights = np.clip(fit, lowest, highest)  # LOESS can overshoot
    heights = np.ma.masked_where(_survival(everything, a, b) < _FEW_SURVIVORS, heights)
    if not heights.count():
        return style.nothing(axes, "too few runs\nwith PR ≤ 5")
    _hatch(axes)
    axes.contourf(a, b, heights, scale.levels, cmap=scale.colours, norm=scale.norm)
    crossed = [level for level in scale.levels if heights.min() < level < heights.max()]
    if crossed:
        _label(axes, axes.contour(a, b, heights, crossed, colors="0.1", linewidths=0.3))
    else:
        about = f"about {heights.mean():.2g} throughout"
        axes.text(0.5, 0.5, about, ha="center", va="center", size=6, transform=axes.transAxes)
    return None


def _hatch(axes: Axes) -> None:
    """The background, which shows where nothing is drawn."""
    axes.patch.set(hatch="/////", edgecolor="0.6", linewidth=0)


def _label(axes: Axes, lines: ContourSet) -> None:
    """Label each level where there is most room, and not at all if it would touch something."""
    to_panel = axes.transData + axes.transAxes.inverted()
    levels = [[to_panel.transform(line) for line in level if len(line)] for level in lines.allsegs]
    labels = np.empty((0, 2))
    for own in filter(None, levels):
        points = np.vstack(own)
        others = [line for level in levels if level is not own for line in level]
        ends = [line[[0, -1]] for line in own if not np.allclose(line[0], line[-1])]
        room = np.min(
            [
                (np.minimum(points, 1 - points) / _FROM_ENDS).min(axis=1),
                _clearance(points, ends, _FROM_ENDS),
                _clearance(points, others, _FROM_LINES),
                _clearance(points, [labels], _FROM_LABELS),
            ],
            axis=0,
        )
        if room.max() >= 1:
            labels = np.vstack([labels, points[room.argmax()]])
    if len(labels):
        places = to_panel.inverted().transform(labels)
        axes.clabel(lines, manual=places, fmt="%g", fontsize=5.5, inline_spacing=2)


def _clearance(points: Array, obstacles: list[Array], needed: Array) -> Array:
    """Each point's distance from the nearest obstacle, where 1 is just enough."""
    everything = np.vstack([np.empty((0, 2)), *obstacles])
    distances = cdist(points / needed, everything / needed, "chebyshev")
    return np.asarray(distances.min(axis=1, initial=np.inf))


def _cells(axes: Axes, runs: pd.DataFrame, score: str, scale: Scale) -> None:
    """The mean in each cell of a grid that is too coarse for a surface."""
    means = runs.pivot_table(score, "n_seq", "n_init")[::-1]
    colours = {"cmap": scale.colours, "norm": scale.norm}
    sns.heatmap(means, ax=axes, annot=True, cbar=False, annot_kws={"size": 6}, **colours)
    _hatch(axes)
    axes.tick_params(labelrotation=0)


def _survival(runs: pd.DataFrame, a: Array, b: Array) -> Array:
    """The share of runs with PR ≤ 5 over a grid of initial (a) and sequential (b) points."""
    share = (runs.pr <= EXTREME).groupby([runs.n_seq, runs.n_init]).mean().unstack()
    steadier = gaussian_filter(share.to_numpy(), sigma=0.7, mode="nearest")  # in cells
    between = RegularGridInterpolator((share.index, share.columns), steadier)
    return np.asarray(between(tuple(np.meshgrid(b, a, indexing="ij"))))
