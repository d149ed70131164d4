"""A result's message: what is going on, and what to do about it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive import symptoms
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.space.axis import Axis
from geilm_toolbox.tuning import STOP_BELOW_MISSING

_MAX_NAMED = 6  # inputs, in the place of a gap


class Wording(NamedTuple):
    """What it takes to speak of the observations in the user's terms."""

    names: Sequence[str]
    axes: Sequence[Axis]
    sign: float  # -1 where the user looks for maxima

    @property
    def minimum(self) -> str:
        return "minimum" if self.sign > 0 else "maximum"

    @property
    def minima(self) -> str:
        return "minima" if self.sign > 0 else "maxima"

    def inputs(self, which: Mask) -> str:
        return ", ".join(np.compress(which, self.names))

    def place(self, *points: Array) -> str:
        """Points of the unit cube: one, or the corners of a part."""
        parts = []
        for name, axis, u in zip(self.names, self.axes, np.transpose(points), strict=True):
            x = axis.nearest(axis.from_unit(u))
            if axis.labels:
                parts.append(f"{name} = {axis.labels[int(x.mean().round())]}")
                continue
            # A range that is far from 0 needs more digits.
            widths_from_zero = (np.abs(x) / axis.slope(x)).max() / axis.width
            digits = 4 + int(np.log10(widths_from_zero + 1))
            ends = (f"{float(f'{end:.{digits}g}'):.12g}" for end in x)  # 100000, and not 1e+05
            parts.append(f"{name} = {' to '.join(ends)}")
        return ", ".join(parts)


def sentences(answer: Answer, say: Wording) -> Iterator[str]:
    if outliers := answer.screening.outliers.sum():
        yield (
            f"{outliers} lay far from what the others predict, and were left out as outliers, "
            "as when a solver ends in a wrong state; check them if they matter."
        )
    yield from _lucky_value(answer, say)
    if not answer.basins:
        return
    if unlikely := (~answer.is_credible & (answer.minima.y < answer.data.threshold)).sum():
        yield (
            f"The list leaves out {unlikely} more that the model shows, with a probability below "
            f"{answer.least_probability:g}."
        )
    if len(answer.listed):
        yield from _level_directions(answer.basins, say)
    if answer.troubles.any():
        yield from _troubles(answer.troubles, say)
    else:
        yield _stop_or_go_on(answer, say)


def _stop_or_go_on(answer: Answer, say: Wording) -> str:
    centre, radius = answer.widest_gap
    well = "well" if say.sign > 0 else "peak"
    width = f"{np.ceil(200 * radius):.0f} % of the box"
    if not answer.is_covered:
        size = f"as wide as {width if radius < 0.5 else 'the box'}"
        place = f"around ({say.place(centre)})" if len(centre) <= _MAX_NAMED else "between the runs"
        return f"A {well} {size} could still hide {place}, so go on if you can."
    if np.isnan(answer.missing):
        assert answer.uncertain_point is not None
        return (
            f"The model is too uncertain around ({say.place(answer.uncertain_point)}) to rule out "
            f"another {say.minimum}, so go on if you can."
        )
    if doubtful := (~answer.confirmed[answer.listed]).sum():
        return f"Not all {say.minima} are confirmed ({doubtful} in doubt), so go on if you can."
    if answer.missing >= STOP_BELOW_MISSING:
        return f"About {answer.missing:.1f} may be missing or misplaced, so go on if you can."
    if answer.data.is_exhausted:
        return "None can be missing, so you can stop."
    return (
        f"Only a {well} narrower than {width}, or a very slight one, could still hide, "
        "so you can stop."
    )


def _lucky_value(answer: Answer, say: Wording) -> Iterator[str]:
    y = answer.data.values
    lowest = np.min(y, where=np.isfinite(y) & answer.data.is_eligible, initial=np.inf)
    if lowest < answer.best().value:
        cause = "noise" if lowest in y[answer.usable] else "an outlier"
        yield f"The best single value, {say.sign * lowest:.4g}, is put down to {cause}."


def _level_directions(basins: Basins, say: Wording) -> Iterator[str]:
    is_idle = symptoms.idle_inputs(basins.landscape) & basins.free.all(axis=0)
    if is_idle.any():
        yield (
            f"The evaluations show no effect of {say.inputs(is_idle)}, so each {say.minimum} "
            "stands for any value there; fix such an input, or widen its bounds."
        )
    if (ends := basins.valleys[0]) is not None:
        shape = "minima form a valley" if say.sign > 0 else "maxima form a ridge (a valley of −f)"
        yield (
            f"The {shape} that is level, or nearly so, at least from ({say.place(ends[0])}) to "
            f"({say.place(ends[1])}), and the first {say.minimum} is one point of it; fix one of "
            "the inputs, or add a second aim to the objective."
        )


def _troubles(troubles: symptoms.Troubles, say: Wording) -> Iterator[str]:
    if troubles.noise:
        yield (
            "The noise dominates: the values differ about as much at one place as across the box, "
            f"so trust no {say.minimum}; average several runs in each evaluation, or widen the box."
        )
    if troubles.guesses:
        yield (
            "No model predicts an evaluation from the others better than their mean does, so the "
            f"{say.minima} are guesses; evaluate more points, and repeat a few to see if they "
            "reproduce."
        )
    if troubles.suspect is not None:
        yield (
            f"The value at ({say.place(troubles.suspect)}) lies far from what the others "
            "predict, and is taken as true; go on, or run it again, to rule out outliers."
        )
    if troubles.failing_edge:
        yield (
            f"The first {say.minimum} lies at the edge of a failing region, and better values may "
            "lie beyond; mend the failures there, or move a bound to that edge."
        )
    if troubles.decades is not None:
        yield (
            f"The bounds of {say.inputs(troubles.decades)} span many decades, and "
            "the best point is where the search cannot tell them apart; search on a log scale "
            "(Input(low, high, log=True), or NAME=LOW:HIGH:log)."
        )
    if troubles.small_part is not None:
        yield (
            f"Everything happens in a small part of the box, which may hide several {say.minima}; "
            f"narrow the box to about ({say.place(*troubles.small_part)})."
        )
    if troubles.rugged:
        yield (
            "The function is rugged at this resolution: close points differ more than any model "
            f"can follow, so each {say.minimum} may stand for many; narrow the box to see them."
        )
