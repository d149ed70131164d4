"""A result's message: what is going on, and what to do about it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geilm.adaptive.answer import Answer
from geilm.adaptive.missing import FEW
from geilm.core.box import Array, Mask
from geilm.core.scores import TOLERANCE
from geilm.space.axis import Axis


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
            digits = 4 + int(np.log10((np.abs(x) / axis.slope(x)).max() / axis.width + 1))
            parts.append(f"{name} = {' to '.join(f'{end:.{digits}g}' for end in x)}")
        return ", ".join(parts)


def sentences(answer: Answer, say: Wording) -> Iterator[str]:
    idle, outliers = answer.screening.idle, answer.screening.outliers
    if outliers.any():
        yield (
            f"{len(set(answer.data.rows[outliers]))} lay far from what the others predict, and "
            "were left out as outliers; run them again if they matter."
        )
    if idle.any():
        yield (
            f"The evaluations show no effect of {say.some(idle)}, so "
            "each row stands for any value there; fix such an input, or widen its bounds."
        )
        used = np.flatnonzero(~idle).tolist()
        say = say._replace(names=[say.names[j] for j in used], axes=[say.axes[j] for j in used])
    troubles = list(_symptoms(answer, say))
    yield from troubles
    yield from _better_evaluation(answer, say)
    if not troubles and np.isfinite(answer.missing):
        yield _stop_or_go_on(answer.missing)


def _stop_or_go_on(missing: float) -> str:
    if missing < FEW:
        return f"Probably none is missing ({missing:.2f} expected), so you can stop."
    return f"About {missing:.{1 if missing < 3 else 0}f} more may be missing, so go on if you can."


def _symptoms(answer: Answer, say: Wording) -> Iterator[str]:
    sought = "minima" if say.sign > 0 else "maxima"
    if not (seen := answer.symptoms):
        return
    if seen.noise:
        yield (
            "The noise dominates: the values differ about as much at one place as across the box, "
            "so trust no row; average several runs in each evaluation, or widen the box."
        )
    if seen.guess:
        yield (
            "No model predicts an evaluation from the others better than their mean does, so the "
            "rows are guesses; evaluate more points, and repeat a few to see if they reproduce."
        )
    if seen.valley is not None:
        one, other = (say.place(end) for end in seen.valley)
        yield (
            f"The {sought} form a {'valley' if sought == 'minima' else 'ridge (a valley of −f)'} "
            f"that is level, or nearly so, at least from ({one}) to ({other}), and rows are only "
            "points along it; fix one of the inputs, or add a second aim to the objective."
        )
    if seen.edge is not None:
        yield (
            f"Better values than at any row lie at the edge of a failing region, near "
            f"({say.place(seen.edge)}); mend the failures there, or move a bound to "
            "that edge."
        )
    if seen.decades.any():
        yield (
            f"The bounds of {say.some(seen.decades)} span many decades, and "
            "the best point is where the search cannot tell them apart; search on a log scale "
            "(Input(low, high, log=True), or NAME=LOW:HIGH:log)."
        )
    if seen.small_part is not None:
        yield (
            f"Everything happens in a small part of the box, which may hide several {sought}; "
            f"narrow the box to about ({say.place(*seen.small_part)})."
        )


def _better_evaluation(answer: Answer, say: Wording) -> Iterator[str]:
    """If one beats `fun`, or beats all rows and lies at none of them."""
    best, minima, y, sign = answer.best(), answer.minima, answer.data.values, say.sign
    lowest = np.min(y, where=np.isfinite(y) & answer.inside, initial=np.inf)
    if lowest < best.value:
        cause = "noise" if lowest in y[answer.usable] else "an outlier"
        yield f"The best single value, {sign * lowest:.4g}, is put down to {cause}."
    beats_all_rows = len(minima) and best.value < minima.y[0]
    if beats_all_rows and answer.nearest(best.u[None], minima.x)[1] > TOLERANCE:
        place = say.place(best.u[~answer.screening.idle])
        yield f"The best evaluation, {sign * best.value:.4g} at ({place}), is at none of the rows."
