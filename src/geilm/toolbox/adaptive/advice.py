"""A result's message: what is going on, and what to do about it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive import symptoms
from geilm.toolbox.adaptive.answer import Answer
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.adaptive.missing import FEW
from geilm.toolbox.space.axis import Axis


class Wording(NamedTuple):
    """What it takes to speak of the observations in the user's terms."""

    names: Sequence[str]
    axes: Sequence[Axis]
    sign: float  # -1 where the user looks for maxima

    def some(self, inputs: Mask) -> str:
        return ", ".join(np.compress(inputs, self.names))

    def place(self, *points: Array) -> str:
        """Points of the unit cube: one, or the corners of a part."""
        parts = []
        for name, axis, u in zip(self.names, self.axes, np.transpose(points), strict=True):
            x = axis.nearest(axis.from_unit(u))
            if axis.labels:
                parts.append(f"{name} = {axis.labels[int(x.mean().round())]}")
                continue
            digits = 4 + int(np.log10((np.abs(x) / axis.slope(x)).max() / axis.width + 1))
            parts.append(f"{name} = {' to '.join(f'{end:.{digits}g}' for end in x)}")
        return ", ".join(parts)


def sentences(answer: Answer, say: Wording) -> Iterator[str]:
    if (outliers := answer.screening.outliers).any():
        yield (
            f"{outliers.sum()} lay far from what the others predict, and "
            "were left out as outliers; run them again if they matter."
        )
    yield from _lucky_value(answer, say)
    if not answer.basins:
        return
    if answer.listed.any():
        yield from _level_ground(answer.basins, say)
    if answer.troubles.any():
        yield from _troubles(answer.troubles, say)
    else:
        yield _stop_or_go_on(answer)


def _stop_or_go_on(answer: Answer) -> str:
    if (missing := answer.missing) >= FEW:
        return (
            f"About {missing:.{1 if missing < 3 else 0}f} more may be missing, so go on if you can."
        )
    if doubtful := (~answer.confirmed & answer.listed).sum():
        return f"Not all rows are confirmed ({doubtful} in doubt), so go on if you can."
    return f"Probably none is missing ({missing:.2f} expected), so you can stop."


def _lucky_value(answer: Answer, say: Wording) -> Iterator[str]:
    y = answer.data.values
    lowest = np.min(y, where=np.isfinite(y) & answer.inside, initial=np.inf)
    if lowest < answer.best().value:
        cause = "noise" if lowest in y[answer.usable] else "an outlier"
        yield f"The best single value, {say.sign * lowest:.4g}, is put down to {cause}."


def _level_ground(basins: Basins, say: Wording) -> Iterator[str]:
    if (idle := symptoms.idle_inputs(basins.ground) & basins.free.all(axis=0)).any():
        yield (
            f"The evaluations show no effect of {say.some(idle)}, so "
            "each row stands for any value there; fix such an input, or widen its bounds."
        )
    if (ends := basins.valleys[0]) is not None:
        shape = "minima form a valley" if say.sign > 0 else "maxima form a ridge (a valley of −f)"
        yield (
            f"The {shape} that is level, or nearly so, at least from ({say.place(ends[0])}) to "
            f"({say.place(ends[1])}), and the first row is one point of it; fix one of the inputs, "
            "or add a second aim to the objective."
        )


def _troubles(troubles: symptoms.Troubles, say: Wording) -> Iterator[str]:
    sought = "minima" if say.sign > 0 else "maxima"
    if troubles.noise:
        yield (
            "The noise dominates: the values differ about as much at one place as across the box, "
            "so trust no row; average several runs in each evaluation, or widen the box."
        )
    if troubles.guesses:
        yield (
            "No model predicts an evaluation from the others better than their mean does, so the "
            "rows are guesses; evaluate more points, and repeat a few to see if they reproduce."
        )
    if troubles.suspect is not None:
        yield (
            f"The value at ({say.place(troubles.suspect)}) lies far from what the others "
            "predict, and is taken as true; go on, or run it again, to rule out outliers."
        )
    if troubles.failing_edge:
        yield (
            "The first row lies at the edge of a failing region, and better values may lie "
            "beyond; mend the failures there, or move a bound to that edge."
        )
    if troubles.decades is not None:
        yield (
            f"The bounds of {say.some(troubles.decades)} span many decades, and "
            "the best point is where the search cannot tell them apart; search on a log scale "
            "(Input(low, high, log=True), or NAME=LOW:HIGH:log)."
        )
    if troubles.small_part is not None:
        yield (
            f"Everything happens in a small part of the box, which may hide several {sought}; "
            f"narrow the box to about ({say.place(*troubles.small_part)})."
        )
    if troubles.rugged:
        yield (
            "The function is rugged at this resolution: close points differ more than any model "
            f"can follow, so a row may stand for many {sought}; narrow the box to see them."
        )
