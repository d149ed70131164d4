"""The model along each input through a minimum, with all other inputs held at its values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from geilm.core.box import Array, Indices, Mask
from geilm.core.figures import BLUE, RED, SKY
from geilm_toolbox.result.pictures.content import Content, frame, label_of

_MAX_INPUTS = 8
_INCHES_PER_MINIMUM = 0.85
_INCHES_PER_INPUT = 1.35
_MARGINS = {"left": 2.1, "top": 0.6, "bottom": 0.65}  # inches


class _Slice(NamedTuple):
    line: Array  # the input's values
    value: Array
    low: Array
    high: Array
    keeps_limits: Mask


def width(content: Content) -> float:
    return _MARGINS["left"] + _INCHES_PER_INPUT * min(len(content.axes), _MAX_INPUTS)


def height(minima: int) -> float:
    return _MARGINS["top"] + _INCHES_PER_MINIMUM * minima + _MARGINS["bottom"] if minima else 0


def draw(figure: SubFigure, content: Content, minima: Sequence[int]) -> None:
    """A row of small panels for each of these minima."""
    inputs = _inputs(content)
    across, down = np.divide(figure.bbox.size, figure.dpi)
    layout = {
        "left": _MARGINS["left"] / across,
        "right": 0.98,
        "top": 1 - _MARGINS["top"] / down,
        "bottom": _MARGINS["bottom"] / down,
        "wspace": 0.2,
        "hspace": 0.15,
    }
    grid = figure.subplots(
        len(minima), len(inputs), sharey="row", squeeze=False, gridspec_kw=layout
    )
    for k, panels in zip(minima, grid, strict=True):
        _fill(panels, content, k, inputs)
        label = "\n".join(
            [f"scenario {k}: {content.texts['value'].iloc[k]}", *content.tags(k)[-3:]]
        )
        panels[0].set_ylabel(label, rotation=0, ha="right", va="center", fontsize=8)
        panels[0].locator_params(axis="y", nbins=3)
        for axes in panels:
            axes.tick_params(labelsize=7, labelbottom=k == minima[-1], length=2)
    for axes, j in zip(grid[0], inputs, strict=True):
        axes.set_title(content.names[j], fontsize=9 if len(content.names[j]) < 20 else 6)
    figure.legend(handles=_key(content), loc="upper center", ncols=4, frameon=False, fontsize=8)


def of_one(content: Content, k: int, page: float = 9.0, row_height: float = 2.7) -> Figure:
    """Large panels for one minimum, up to three across a `page` of so many inches."""
    inputs = _inputs(content)
    columns = 2 if len(inputs) == 4 else min(len(inputs), 3)
    rows = math.ceil(len(inputs) / columns)
    figure = Figure((page, row_height * rows + 0.4), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    panels = list(grid.flat)
    _fill(panels[: len(inputs)], content, k, inputs)
    for axes, j in zip(panels, inputs, strict=False):
        axes.set_xlabel(content.names[j])
        if content.axes[j].log and content.axes[j].high < 100 * content.axes[j].low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))  # powers of ten are too few
            axes.xaxis.set_major_formatter("{x:g}")
    for axes in panels[len(inputs) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(content.objective)
    figure.legend(handles=_key(content), loc="outside upper center", ncols=4, frameon=False)
    return figure


def _key(content: Content) -> list[Artist]:
    handles = [
        Line2D([], [], color=BLUE, label="model"),
        Patch(color=SKY, alpha=0.35, lw=0, label="95 % interval"),
        Line2D([], [], color="k", marker=".", ls="", label="runs nearby"),
    ]
    if "limits" in content.details.settings:
        handles.append(Line2D([], [], color=BLUE, ls=":", label="beyond a limit"))
    return handles


def _inputs(content: Content) -> Indices:
    """Of many, those that are free at the fewest minima."""
    times_free = content.details.listed.free.sum(axis=0)
    return np.sort(np.argsort(times_free, kind="stable")[:_MAX_INPUTS])


def _fill(panels: Sequence[Axes], content: Content, k: int, inputs: Indices) -> None:
    """The panels share their y axis, which spans the slices along any numeric inputs."""
    slices = [_predicted(content, k, j) for j in inputs]
    lines = [one for one, j in zip(slices, inputs, strict=True) if not content.axes[j].labels]
    shown = np.hstack([content.values[k], *(one.value for one in lines or slices)])
    room = 0.25 * (np.ptp(shown) or abs(shown[0]) or 1)
    panels[0].set_ylim(shown.min() - room, shown.max() + room)
    for axes, one, j in zip(panels, slices, inputs, strict=True):
        _panel(axes, content, one, k, j)
        axes.tick_params(which="minor", labelbottom=False, length=1)
        axes.spines[["top", "right"]].set_visible(False)


def _predicted(content: Content, k: int, j: int, points: int = 121) -> _Slice:
    details, axis = content.details, content.axes[j]
    assert details.predictor
    line = np.union1d(axis.unscaled(axis.line(points)), content.minima[k, j])
    line = np.arange(axis.high + 1) if axis.labels else line
    X = np.tile(details.listed.X[k], (len(line), 1))
    X[:, np.flatnonzero(details.space.varies)[j]] = line
    value, low, high = details.predictor.values(X).to_numpy().T
    return _Slice(line, value, low, high, details.predictor.keeps_limits(X))


def _panel(axes: Axes, content: Content, one: _Slice, k: int, j: int, nearby: float = 0.05) -> None:
    """With the evaluations that are `nearby` in all other inputs."""
    details, axis, (line, value, low, high, keeps) = content.details, content.axes[j], one
    axes.set(**frame(axis, "x"))
    if axis.labels:
        shown = np.clip(value, *axes.get_ylim())
        axes.vlines(line, low, high, color=SKY, alpha=0.35, lw=5)
        for some, marker in (value == shown, "_"), (value > shown, "^"), (value < shown, "v"):
            x, y, size = line[some & keeps], shown[some & keeps], 8 if marker == "_" else 3
            # If it is empty and not clipped, the layout would make room for it at the origin.
            axes.plot(x, y, marker, color=BLUE, ms=size, clip_on=False, in_layout=False)
        ticks = [label_of(label, 10) if len(line) <= 12 else "" for label in axis.labels]
        axes.set_xticks(line, ticks, rotation=90)
    else:
        axes.fill_between(line, low, high, color=SKY, alpha=0.35, lw=0)
        axes.plot(line, value, ":", line, np.where(keeps, value, np.nan), "-", color=BLUE, lw=1.2)
    offsets = np.delete(details.space.offsets(details.evaluated.X, details.listed.X[k]), j, axis=1)
    near = details.evaluated.is_usable & (offsets <= nearby).all(axis=1)
    axes.plot(content.X[near, j], details.evaluated.values[near], "k.", ms=3)
    face = RED if content.confirmed[k] else "w"
    axes.plot(content.minima[k, j], content.values[k], "o", color=RED, mfc=face, ms=5)
