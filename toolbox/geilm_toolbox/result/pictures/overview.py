"""`Result.plot`: a curve in one dimension, a map in two, and else the merge tree and slices."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from geilm.core.box import Array
from geilm.core.figures import RED, SKY
from geilm_toolbox.result.pictures import slices, tree
from geilm_toolbox.result.pictures.content import Content, frame

MAX_SLICED = 30  # minima

_NUMBERED = 20  # minima; more numbers would hide the picture
_SHADES = 12  # each covers an equal area, so that shallow basins show beside high walls


def is_flat(content: Content) -> bool:
    """Whether one picture can show the whole box."""
    return len(content.axes) <= 2 and not any(axis.labels for axis in content.axes)


def draw(content: Content, title: str) -> Figure:
    if is_flat(content):
        flat(figure := plt.figure(), content, title)
        return figure
    which = range(min(len(content.minima), MAX_SLICED) if content.details.predictor else 0)
    heights = tree.height(content), slices.height(len(which))
    size = max(tree.width(content), slices.width(content)), sum(heights)
    figure = plt.figure(figsize=size, layout="none")  # the parts set their own margins
    top, bottom = figure.subfigures(2, height_ratios=np.maximum(heights, 0.01), squeeze=False)[:, 0]
    if 0 < len(which) < len(content.minima):
        title += f"; slices of the first {len(which)}"
    tree.draw(top, content, title)
    if which:
        slices.draw(bottom, content, which)
    return figure


def flat(figure: Figure, content: Content, title: str) -> None:
    figure.set(size_inches=(6.5, 4.8), layout_engine="constrained")
    axes = figure.subplots()
    (_curve if len(content.axes) == 1 else _map)(axes, content)
    axes.set_title(title)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3, frameon=False, columnspacing=1)


def _mark(axes: Axes, content: Content, evaluated: Array, minima: Array) -> None:
    """The evaluations that can be no answer, and the minima, at these places (·, 2)."""
    is_usable = content.evaluated.is_usable
    for which, marker, label in (
        (~is_usable, "x", "failed"),
        (is_usable & ~content.evaluated.keeps_limits, "+", "broke a limit"),
    ):
        if which.any():
            axes.scatter(
                evaluated[which, 0], evaluated[which, 1], marker=marker, c="0.3", s=22, label=label
            )
    for which, style, label in content.by_trust():
        x, y = minima[which].T
        axes.scatter(x, y, s=170, fc="none", ec=RED, lw=1.8, ls=style, label=label)
    for k, place in enumerate(minima[:_NUMBERED]):
        axes.annotate(str(k), place, (8, 8), textcoords="offset points", color=RED, weight="bold")


def _curve(axes: Axes, content: Content) -> None:
    (axis,), evaluated, surface = content.axes, content.evaluated, content.details.surface
    axes.set(xlabel=content.names[0], ylabel=content.objective, **frame(axis, "x"))
    if surface is not None:
        axes.plot(axis.unscaled(axis.line(len(surface))), surface, c=SKY, label="model")
    valid = evaluated.is_usable & evaluated.keeps_limits
    axes.plot(content.X[valid], evaluated.values[valid], "k.", label="evaluations")
    heights = np.where(evaluated.is_usable, evaluated.values, axes.get_ylim()[1])
    _mark(axes, content, np.c_[content.X, heights], np.c_[content.minima, content.values])


def _map(axes: Axes, content: Content) -> None:
    (across, up), evaluated, surface = content.axes, content.evaluated, content.details.surface
    axes.set(
        xlabel=content.names[0], ylabel=content.names[1], **frame(across, "x"), **frame(up, "y")
    )
    valid = evaluated.is_usable & evaluated.keeps_limits
    known = np.append(evaluated.values[valid], [] if surface is None else surface)
    known = known[np.isfinite(known)]
    levels = np.unique(np.quantile(known, np.linspace(0, 1, _SHADES + 1))) if len(known) else known
    norm = BoundaryNorm(levels, 256, clip=True) if len(levels) > 2 else None
    if surface is not None and norm:
        grid = [axis.unscaled(axis.line(len(surface))) for axis in content.axes]
        axes.contourf(*grid, surface, levels, norm=norm, cmap="viridis", alpha=0.55)
    x, y = content.X[valid].T
    dots = axes.scatter(
        x, y, 20, evaluated.values[valid], norm=norm, cmap="viridis", ec="k", lw=0.4
    )
    dots.set_label("evaluations")
    axes.figure.colorbar(dots, ax=axes, label=content.objective, format="{x:.3g}")
    _mark(axes, content, content.X, content.minima)
