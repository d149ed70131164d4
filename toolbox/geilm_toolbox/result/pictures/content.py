"""What all pictures of a result share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geilm.core.box import Array, Mask
from geilm.core.figures import literal
from geilm_toolbox.result.details import Details
from geilm_toolbox.result.digits import as_text
from geilm_toolbox.space.axis import Axis

_MARGIN = 0.03


class Content:
    """Points have the inputs that are not fixed, with the number of each label."""

    def __init__(self, details: Details, minima: pd.DataFrame, labels: Sequence[str] = ()) -> None:
        self.details, self.table, space = details, minima, details.space
        *names, self.objective = map(label_of, labels or [*space.names, details.objective])
        self.names = [name for name, is_free in zip(names, space.varies, strict=True) if is_free]
        self.axes, self.evaluated = space.axes, details.evaluated
        self.X = space.wrapped(details.evaluated.X)[:, space.varies]
        self.minima = space.wrapped(details.listed.X)[:, space.varies]
        self.values: Array = minima["value"].to_numpy(float)
        self.texts = as_text(details, minima)
        self.confirmed: Mask = minima[details.column("confirmed")].to_numpy(bool)

    def by_trust(self) -> Iterator[tuple[Mask, str, str]]:
        """Some of the minima, with a line style and a label."""
        for which, style, label in (
            (self.confirmed, "-", "sure: confirmed by a run"),
            (~self.confirmed, ":", "not confirmed"),
        ):
            if which.any():
                yield which, style, label

    def tags(self, k: int) -> list[str]:
        """Its categories and its critical output."""
        tags = [
            a.labels[int(x)] for a, x in zip(self.axes, self.minima[k], strict=True) if a.labels
        ]
        if (critical := self.details.column("critical")) in self.table:
            tags.append(self.table[critical].iloc[k])
        return [label_of(tag, 24) for tag in tags]


def label_of(text: str, longest: int = 40) -> str:
    """A user's text, cut to a length that a picture has room for."""
    return literal(text if len(text) <= longest else f"{text[: longest - 1]}…")


def frame(axis: Axis, side: str) -> dict[str, Any]:
    """Arguments of `Axes.set` for the side x or y."""
    limits = axis.ends + np.array([-_MARGIN, _MARGIN]) * axis.width
    return {
        f"{side}scale": "log" if axis.log else "linear",
        f"{side}lim": tuple(axis.low * np.exp(limits) if axis.log else limits),
    }
