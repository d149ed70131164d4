"""`Result.plot`: evaluations and numbered minima, for any number of dimensions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geilm.core.box import Box

_RED = "#D55E00"
_NUMBERED = 20  # minima; more numbers would hide the picture


def draw(
    box: Box,
    labels: Sequence[str],
    title: str,
    valid: pd.DataFrame,
    failed: pd.DataFrame,
    minima: pd.DataFrame,
) -> Figure:
    """A map in two dimensions; otherwise the value along one axis, or parallel coordinates.

    `labels` name the inputs and then the value.
    """
    figure, axes = plt.subplots(figsize=(max(6.5, 0.5 * box.dim), 4.8), layout="constrained")
    literal = [label.replace("$", r"\$") for label in labels]
    (_points if box.dim <= 2 else _lines)(axes, box, literal, valid, failed, minima)
    axes.set_title(title)
    if len(valid) or len(failed):
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _points(
    axes: Axes,
    box: Box,
    labels: list[str],
    valid: pd.DataFrame,
    failed: pd.DataFrame,
    minima: pd.DataFrame,
) -> None:
    across, up = (*box.names, "value")[:2]
    dots = axes.scatter(
        valid[across], valid[up], c=valid["value"], cmap="viridis", s=18, label="evaluations"
    )
    margins = np.c_[box.lower, box.upper] + np.outer(box.width, [-0.03, 0.03])
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=margins[0])
    if box.dim == 2:
        axes.set_ylim(margins[1])
        plt.colorbar(dots, ax=axes, label=labels[2])
    if len(failed):
        height = failed[up] if box.dim == 2 else np.full(len(failed), axes.get_ylim()[1])
        axes.scatter(failed[across], height, marker="x", c="0.4", s=22, label="failed")
    axes.scatter(minima[across], minima[up], s=170, fc="none", ec=_RED, lw=1.8, label="found")
    for k, place in enumerate(minima[[across, up]].to_numpy()[:_NUMBERED]):
        axes.annotate(str(k), place, (8, 8), textcoords="offset points", color=_RED, weight="bold")


def _lines(
    axes: Axes,
    box: Box,
    labels: list[str],
    valid: pd.DataFrame,
    failed: pd.DataFrame,
    minima: pd.DataFrame,
) -> None:
    both = pd.concat([valid["value"], minima["value"]]).astype(float)
    low, high = np.append(box.lower, both.min()), np.append(box.upper, both.max())
    columns, span = [*box.names, "value"], np.where(high > low, high - low, 1)

    def scaled(table: pd.DataFrame) -> np.ndarray:
        return np.asarray((table[columns].to_numpy(dtype=float) - low) / span).T

    for lines, color, width, label in (
        (scaled(valid), "0.8", 0.5, "evaluations"),
        (scaled(failed)[:-1], "#56B4E9", 0.5, "failed"),
        (scaled(minima), _RED, 1.5, "found"),
    ):
        if lines.size:
            axes.plot(lines, color=color, lw=width)[0].set_label(label)
    for k, height in enumerate(scaled(minima)[-1, :_NUMBERED]):
        axes.annotate(str(k), (box.dim, height), (5 + 11 * (k % 3), -3), textcoords="offset points")
    ticks = [f"{n}\n{a:.3g}\nto {b:.3g}" for n, a, b in zip(labels, low, high, strict=True)]
    axes.set_xticks(range(len(columns)), ticks, fontsize=8)
    axes.set(ylabel="share of the range", xlim=(-0.2, box.dim * 1.1 + 0.1))
    axes.grid(axis="x", color="0.3")
