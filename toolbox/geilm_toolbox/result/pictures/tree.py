"""The merge tree as a disconnectivity graph (Becker and Karplus, 1997).

Each minimum is the tip of a branch, at its value. Two branches meet at the value of the saddle
between them. Minima with no path between them, as in different categories, are separate trees.
"""

import numpy as np
from matplotlib.figure import FigureBase

from geilm.core.box import Indices
from geilm.core.figures import RED
from geilm_toolbox.result.pictures.content import Content

_MAX_MINIMA = 60
_INCHES_PER_MINIMUM = 0.2
_INCHES_PER_LETTER = 0.065
_INCHES_PER_LINE = 0.14
_JOIN = " · "


def width(content: Content) -> float:
    return max(7.0, 1.2 + _INCHES_PER_MINIMUM * min(len(content.minima), _MAX_MINIMA))


def height(content: Content) -> float:
    return 3.2 + _room_for_labels(content)


def _labels(content: Content) -> list[str]:
    """On several lines where there is room for that, and else on one, which is turned."""
    numbers = range(min(len(content.minima), _MAX_MINIMA))
    words = [[str(number), *content.tags(number)] for number in numbers]
    widest = _INCHES_PER_LETTER * max((len(word) + 1 for own in words for word in own), default=0)
    return [
        ("\n" if widest * len(numbers) < 0.88 * width(content) else _JOIN).join(own)
        for own in words
    ]


def _room_for_labels(content: Content) -> float:
    lengths = [
        _INCHES_PER_LETTER * len(label) if _JOIN in label else _INCHES_PER_LINE * label.count("\n")
        for label in _labels(content)
    ]
    return 0.3 + max(lengths, default=0)


def _order(parents: Indices, saddles: list[float]) -> list[int]:
    """From left to right, so that no branches cross: the earliest to join stands nearest."""

    def with_branches(number: int) -> list[int]:
        order, branches = [number], [k for k in range(len(parents)) if parents[k] == number != k]
        for turn, branch in enumerate(sorted(branches, key=saddles.__getitem__)):
            order = with_branches(branch) + order if turn % 2 else order + with_branches(branch)
        return order

    return [k for root in range(len(parents)) if parents[root] == root for k in with_branches(root)]


def draw(figure: FigureBase, content: Content, title: str) -> None:
    details, labels, total = content.details, _labels(content), height(content)
    numbers, values = np.arange(len(labels)), content.values[: len(labels)]
    parents, saddles = details.listed.parents[numbers], details.listed.saddles[numbers]
    parents = np.where(parents < len(numbers), parents, numbers)
    order = _order(parents, (details.sign * saddles).tolist())
    place, is_root = np.argsort(order), parents == numbers
    margins = {"left": 0.1, "right": 0.98, "top": 1 - 0.6 / total}
    axes = figure.subplots(gridspec_kw=margins | {"bottom": _room_for_labels(content) / total})
    if len(numbers) < len(content.values):
        title += f"; the tree has the first {len(numbers)}"
    axes.set_title(title, pad=20)
    axes.set(ylabel=content.objective, xlim=(-0.7, max(len(numbers), 1) - 0.3))
    axes.set_xticks(numbers, [labels[k] for k in order], fontsize=8)
    is_turned = any(_JOIN in label for label in labels)
    axes.tick_params(axis="x", labelrotation=90 if is_turned else 0, length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    axes.grid(axis="x", color="0.93")
    axes.set_axisbelow(True)
    if not len(numbers):
        return
    ends = np.append(values, saddles[~is_root])
    room = 0.1 * (np.ptp(ends) or abs(ends[0]) or 1)
    beyond = details.sign * ((details.sign * ends).max() + room)
    axes.vlines(place, values, np.where(is_root, beyond, saddles), color="0.25", lw=1.2)
    axes.hlines(saddles[~is_root], place[~is_root], place[parents[~is_root]], color="0.25", lw=1.2)
    for some, style, label in content.by_trust():
        some, face = some[numbers], RED if style == "-" else "w"
        axes.plot(place[some], values[some], "o", color=RED, mfc=face, ms=6, label=label)
    if (threshold := details.settings.get("threshold")) is not None:
        axes.axhline(threshold, color="0.5", ls="--", lw=0.8, label="threshold")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=3, frameon=False, fontsize=8)
