"""`Result.plot`: evaluations and numbered minima, for any number of dimensions."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from geilm.core.box import Array
from geilm.core.location import SURE
from geilm.space.axis import Axis

_RED, _SKY = "#D55E00", "#56B4E9"
_NUMBERED = 20  # minima; more numbers would hide the picture
_MARGIN = 0.03
_SHADES = 12  # each covers an equal area, so that shallow basins show beside high walls


class Content(NamedTuple):
    """Tables with a column for each of the `axes`, and `value`."""

    axes: Mapping[str, Axis]
    labels: Mapping[str, str]  # by column
    valid: pd.DataFrame
    failed: pd.DataFrame
    minima: pd.DataFrame
    surface: Array | None


def draw(content: Content, title: str) -> Figure:
    """A curve in one dimension, a map in two, and parallel coordinates in more."""
    dim = len(content.axes)
    figure, axes = plt.subplots(figsize=(max(6.5, 0.5 * dim), 4.8), layout="constrained")
    literal = {column: label.replace("$", r"\$") for column, label in content.labels.items()}
    {1: _curve, 2: _map}.get(dim, _lines)(axes, content._replace(labels=literal))
    axes.set_title(title)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=5, frameon=False, columnspacing=1)
    return figure


def _by_trust(minima: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, str, str]]:
    """The sure rows and the doubtful ones, each with a line style and a label."""
    sure = minima["probability"] >= SURE
    for rows, style, label in (
        (minima[sure], "-", f"sure (≥ {SURE})"),
        (minima[~sure], ":", "doubtful"),
    ):
        if len(rows):
            yield rows, style, label


def _frame(axis: Axis, side: str, label: str) -> dict[str, object]:
    """Arguments of `Axes.set` for the side x or y."""
    limits = axis.ends + np.array([-_MARGIN, _MARGIN]) * axis.width
    return {
        f"{side}label": label,
        f"{side}scale": "log" if axis.log else "linear",
        f"{side}lim": tuple(axis.low * np.exp(limits) if axis.log else limits),
    }


def _mark_minima(axes: Axes, minima: pd.DataFrame, across: str, up: str) -> None:
    for rows, style, label in _by_trust(minima):
        axes.scatter(
            rows[across], rows[up], s=170, fc="none", ec=_RED, lw=1.8, ls=style, label=label
        )
    for k, place in enumerate(minima[[across, up]].to_numpy()[:_NUMBERED]):
        axes.annotate(str(k), place, (8, 8), textcoords="offset points", color=_RED, weight="bold")


def _curve(axes: Axes, content: Content) -> None:
    ((name, axis),), valid, failed = content.axes.items(), content.valid, content.failed
    axes.set(ylabel=content.labels["value"], **_frame(axis, "x", content.labels[name]))
    if content.surface is not None:
        axes.plot(
            axis.unscaled(axis.line(len(content.surface))), content.surface, c=_SKY, label="model"
        )
    axes.plot(axis.wrapped(valid[name]), valid["value"], "k.", label="evaluations")
    if len(failed):
        top = np.full(len(failed), axes.get_ylim()[1])
        axes.plot(axis.wrapped(failed[name]), top, "x", c="0.4", label="failed")
    _mark_minima(axes, content.minima, name, "value")


def _map(axes: Axes, content: Content) -> None:
    (across, x_axis), (up, y_axis) = content.axes.items()
    labels, surface = content.labels, content.surface
    axes.set(**_frame(x_axis, "x", labels[across]), **_frame(y_axis, "y", labels[up]))
    known = np.append(content.valid["value"].to_numpy(float), [] if surface is None else surface)
    known = known[np.isfinite(known)]
    levels = np.unique(np.quantile(known, np.linspace(0, 1, _SHADES + 1))) if len(known) else known
    norm = BoundaryNorm(levels, 256, clip=True) if len(levels) > 2 else None
    if surface is not None and norm:
        grid = [axis.unscaled(axis.line(len(surface))) for axis in (x_axis, y_axis)]
        axes.contourf(*grid, surface, levels, norm=norm, cmap="viridis", alpha=0.55)
    valid, failed = (
        (x_axis.wrapped(rows[across]), y_axis.wrapped(rows[up]))
        for rows in (content.valid, content.failed)
    )
    colours = {"c": content.valid["value"], "norm": norm, "cmap": "viridis"}
    dots = axes.scatter(*valid, s=20, ec="k", lw=0.4, label="evaluations", **colours)
    plt.colorbar(dots, ax=axes, label=labels["value"], format="{x:.3g}")
    if len(content.failed):
        axes.scatter(*failed, marker="x", c="0.3", s=22, label="failed")
    _mark_minima(axes, content.minima, across, up)


def _lines(axes: Axes, content: Content) -> None:
    both = pd.concat([content.valid["value"], content.minima["value"]]).astype(float)
    low, high, dim = both.min(), both.max(), len(content.axes)

    def shares(table: pd.DataFrame) -> Array:
        inputs = [
            (axis.scaled(axis.wrapped(table[name].to_numpy(float))) - axis.ends[0]) / axis.width
            for name, axis in content.axes.items()
        ]
        return np.array([*inputs, (table["value"].to_numpy(float) - low) / (high - low or 1)])

    for lines, color, width, style, label in (
        (shares(content.valid), "0.8", 0.5, "-", "evaluations"),
        (shares(content.failed)[:-1], _SKY, 0.5, "-", "failed"),
        *(
            (shares(rows), _RED, 1.5, style, label)
            for rows, style, label in _by_trust(content.minima)
        ),
    ):
        if lines.size:
            axes.plot(lines, color=color, lw=width, ls=style)[0].set_label(label)
    for k, height in enumerate(shares(content.minima)[-1, :_NUMBERED]):
        axes.annotate(str(k), (dim, height), (5 + 11 * (k % 3), -3), textcoords="offset points")
    ticks = [
        f"{content.labels[name]}\n{axis.low:.3g}\nto {axis.high:.3g}" + axis.log * "\n(log)"
        for name, axis in content.axes.items()
    ]
    ticks.append(f"{content.labels['value']}\n{low:.3g}\nto {high:.3g}")
    axes.set_xticks(range(dim + 1), ticks, fontsize=8)
    axes.set(ylabel="share of the range", xlim=(-0.2, dim * 1.1 + 0.1))
    axes.grid(axis="x", color="0.3")
