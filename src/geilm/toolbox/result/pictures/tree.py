"""The merge tree as a disconnectivity graph (Becker and Karplus, 1997).

Each row is the tip of a branch, at its value. Two branches meet at the value of the pass between
their basins. Rows with no way between them, as in different categories, are separate trees.
"""

import numpy as np
from matplotlib.figure import FigureBase

from geilm.core.box import Indices
from geilm.core.figures import RED
from geilm.toolbox.result.pictures.content import Content

_MOST_ROWS = 60
_INCHES_A_ROW, _INCHES_A_LETTER, _INCHES_A_LINE = 0.2, 0.065, 0.14
_JOIN = " · "


def width(content: Content) -> float:
    return max(7.0, 1.2 + _INCHES_A_ROW * min(len(content.minima), _MOST_ROWS))


def height(content: Content) -> float:
    return 3.2 + _room_for_labels(content)


def _labels(content: Content) -> list[str]:
    """On several lines where there is room for that, and else on one, which is turned."""
    rows = range(min(len(content.minima), _MOST_ROWS))
    words = [[str(row), *content.tags(row)] for row in rows]
    widest = _INCHES_A_LETTER * max((len(word) + 1 for own in words for word in own), default=0)
    return [
        ("\n" if widest * len(rows) < 0.88 * width(content) else _JOIN).join(own) for own in words
    ]


def _room_for_labels(content: Content) -> float:
    lengths = [
        _INCHES_A_LETTER * len(label) if _JOIN in label else _INCHES_A_LINE * label.count("\n")
        for label in _labels(content)
    ]
    return 0.3 + max(lengths, default=0)


def _order(into: Indices, passes: list[float]) -> list[int]:
    """From left to right, so that no branches cross: the earliest to join stands nearest."""

    def with_branches(row: int) -> list[int]:
        order, branches = [row], [k for k in range(len(into)) if into[k] == row != k]
        for turn, branch in enumerate(sorted(branches, key=passes.__getitem__)):
            order = with_branches(branch) + order if turn % 2 else order + with_branches(branch)
        return order

    return [k for root in range(len(into)) if into[root] == root for k in with_branches(root)]


def draw(figure: FigureBase, content: Content, title: str) -> None:
    scene, labels, total = content.scene, _labels(content), height(content)
    rows, values = np.arange(len(labels)), content.values[: len(labels)]
    into, passes = (
        np.where(scene.into[rows] < len(rows), scene.into[rows], rows),
        scene.passes[rows],
    )
    order = _order(into, (scene.sign * passes).tolist())
    place, is_root = np.argsort(order), into == rows
    margins = {"left": 0.1, "right": 0.98, "top": 1 - 0.6 / total}
    axes = figure.subplots(gridspec_kw=margins | {"bottom": _room_for_labels(content) / total})
    shown = f"; the tree has the first {len(rows)}" * (len(rows) < len(content.values))
    axes.set_title(title + shown, pad=20)
    axes.set(ylabel=content.objective, xlim=(-0.7, max(len(rows), 1) - 0.3))
    axes.set_xticks(rows, [labels[k] for k in order], fontsize=8)
    axes.tick_params(axis="x", labelrotation=90 * any(_JOIN in label for label in labels), length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.grid(axis="x", color="0.93")
    axes.set_axisbelow(True)
    if not len(rows):
        return
    ends = np.append(values, passes[~is_root])
    beyond = scene.sign * ((scene.sign * ends).max() + 0.1 * (np.ptp(ends) or abs(ends[0]) or 1))
    axes.vlines(place, values, np.where(is_root, beyond, passes), color="0.25", lw=1.2)
    axes.hlines(passes[~is_root], place[~is_root], place[into[~is_root]], color="0.25", lw=1.2)
    for some, style, label in content.by_trust():
        some, face = some[rows], RED if style == "-" else "w"
        axes.plot(place[some], values[some], "o", color=RED, mfc=face, ms=6, label=label)
    if (threshold := scene.settings.get("threshold")) is not None:
        axes.axhline(threshold, color="0.5", ls="--", lw=0.8, label="threshold")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=3, frameon=False, fontsize=8)
