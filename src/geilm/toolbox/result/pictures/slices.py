"""The model along each input through a row, with all other inputs held at the row's values."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geilm.core.box import Array, Indices, Mask
from geilm.core.figures import BLUE, RED, SKY
from geilm.toolbox.result.pictures.content import Content, frame, label_of

_MOST_INPUTS, _MOST_TICKS = 8, 12
_POINTS = 41
_NEARBY = 0.05  # of the box, in all other inputs
_INCHES_A_ROW, _INCHES_AN_INPUT, _LEFT, _TOP, _BOTTOM = 0.85, 1.35, 2.1, 0.6, 0.65


class _Slice(NamedTuple):
    line: Array  # the input's values
    value: Array
    low: Array
    high: Array
    keeps_limits: Mask


def width(content: Content) -> float:
    return _LEFT + _INCHES_AN_INPUT * min(len(content.axes), _MOST_INPUTS)


def height(rows: int) -> float:
    return _TOP + _INCHES_A_ROW * rows + _BOTTOM if rows else 0


def draw(figure: Figure | SubFigure, content: Content, rows: Sequence[int]) -> None:
    inputs, inches = _inputs(content), np.divide(figure.bbox.size, figure.dpi)
    margins = {"left": _LEFT / inches[0], "right": 0.98, "wspace": 0.2, "hspace": 0.15}
    margins |= {"top": 1 - _TOP / inches[1], "bottom": _BOTTOM / inches[1]}
    grid = figure.subplots(len(rows), len(inputs), sharey="row", squeeze=False, gridspec_kw=margins)
    for row, panels in zip(rows, grid, strict=True):
        slices = [_predicted(content, row, j) for j in inputs]
        lines = [one for one, j in zip(slices, inputs, strict=True) if not content.axes[j].labels]
        shown = np.hstack([content.values[row], *(one.value for one in lines or slices)])
        room = 0.25 * (np.ptp(shown) or abs(shown[0]) or 1)
        panels[0].set_ylim(shown.min() - room, shown.max() + room)
        label = "\n".join([f"scenario {row}: {content.values[row]:.4g}", *content.tags(row)[-3:]])
        panels[0].set_ylabel(label, rotation=0, ha="right", va="center", fontsize=8)
        panels[0].locator_params(axis="y", nbins=3)
        for axes, one, j in zip(panels, slices, inputs, strict=True):
            _panel(axes, content, one, row, j)
            axes.tick_params(labelsize=7, labelbottom=row == rows[-1], length=2)
            axes.tick_params(which="minor", labelbottom=False, length=1)
            axes.spines[["top", "right"]].set_visible(False)
            if row == rows[0]:
                axes.set_title(content.names[j], fontsize=9 if len(content.names[j]) < 20 else 6)
    handles = [
        Line2D([], [], color=BLUE, label="model"),
        Patch(color=SKY, alpha=0.35, lw=0, label="95 % interval"),
        Line2D([], [], color="k", marker=".", ls="", label="runs nearby"),
    ]
    if "limits" in content.scene.settings:
        handles.append(Line2D([], [], color=BLUE, ls=":", label="beyond a limit"))
    figure.legend(handles=handles, loc="upper center", ncols=4, frameon=False, fontsize=8)


def _inputs(content: Content) -> Indices:
    """Of many, those that are free at the fewest rows."""
    listed = Counter(
        name for _, row in content.table.iterrows() for name in content.scene.free(row)
    )
    free = [listed[name] for name in content.scene.space.box.names]
    return np.sort(np.argsort(free, kind="stable")[:_MOST_INPUTS])


def _predicted(content: Content, row: int, j: int) -> _Slice:
    scene, axis = content.scene, content.axes[j]
    assert scene.predictor
    line = np.union1d(axis.unscaled(axis.line(_POINTS)), content.minima[row, j])
    line = np.arange(axis.high + 1) if axis.labels else line
    X = np.tile(scene.minima[row], (len(line), 1))
    X[:, np.flatnonzero(scene.space.varies)[j]] = line
    value, low, high = scene.predictor.values(X).to_numpy().T
    return _Slice(line, value, low, high, scene.predictor.keeps_limits(X))


def _panel(axes: Axes, content: Content, one: _Slice, row: int, j: int) -> None:
    scene, axis, (line, value, low, high, keeps) = content.scene, content.axes[j], one
    axes.set(**frame(axis, "x"))
    if axis.labels:
        shown = np.clip(value, *axes.get_ylim())
        axes.vlines(line, low, high, color=SKY, alpha=0.35, lw=5)
        for some, marker in (value == shown, "_"), (value > shown, "^"), (value < shown, "v"):
            size = 8 if marker == "_" else 3
            axes.plot(
                line[some & keeps], shown[some & keeps], marker, color=BLUE, ms=size, clip_on=False
            )
        ticks = [label_of(label, 10) if len(line) <= _MOST_TICKS else "" for label in axis.labels]
        axes.set_xticks(line, ticks, rotation=90)
    else:
        axes.fill_between(line, low, high, color=SKY, alpha=0.35, lw=0)
        axes.plot(line, value, ":", line, np.where(keeps, value, np.nan), "-", color=BLUE, lw=1.2)
    offsets = np.delete(scene.space.offsets(scene.runs.X, scene.minima[row]), j, axis=1)
    near = scene.runs.is_usable & (offsets <= _NEARBY).all(axis=1)
    axes.plot(content.X[near, j], scene.runs.values[near], "k.", ms=3)
    face = RED if content.confirmed[row] else "w"
    axes.plot(content.minima[row, j], content.values[row], "o", color=RED, mfc=face, ms=5)
