"""A result's message: what is going on, and what to do about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from geilm.checks.answer import Answer
from geilm.core.box import Array
from geilm.core.scores import TOLERANCE


def sentences(answer: Answer, names: Sequence[str], sign: float) -> Iterator[str]:
    """`sign` is -1 where the user looks for maxima."""
    if answer.outliers.any():
        yield (
            f"{answer.outliers.sum()} lay far from what the others predict, and were left out as "
            "outliers; run them again if they matter."
        )
    if answer.idle is not None and answer.idle.any():
        yield (
            f"The evaluations show no effect of {', '.join(np.compress(answer.idle, names))}, so "
            "each row stands for any value there; fix such an input, or widen its bounds."
        )
        names = list(np.compress(~answer.idle, names))
    yield from _symptoms(answer, names, "minima" if sign > 0 else "maxima")
    yield from _better_evaluation(answer, names, sign)


def _place(answer: Answer, names: Sequence[str], *points: Array) -> str:
    """Points of the unit cube of the inputs that matter: one, or the corners of a part."""
    box, used = answer.evidence.box, slice(None) if answer.idle is None else ~answer.idle
    X = box.lower[used] + np.array(points) * box.width[used]
    digits = 4 + np.log10(np.abs(X).max(axis=0) / box.width[used] + 1).astype(int)
    return ", ".join(
        f"{name} = {' to '.join(f'{x:.{d}g}' for x in column)}"
        for name, column, d in zip(names, X.T, digits, strict=True)
    )


def _symptoms(answer: Answer, names: Sequence[str], sought: str) -> Iterator[str]:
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
        one, other = (_place(answer, names, end) for end in seen.valley)
        yield (
            f"The {sought} form a {'valley' if sought == 'minima' else 'ridge (a valley of −f)'} "
            f"that is level, or nearly so, at least from ({one}) to ({other}), and rows are only "
            "points along it; fix one of the inputs, or add a second aim to the objective."
        )
    if seen.edge is not None:
        yield (
            f"Better values than at any row lie at the edge of a failing region, near "
            f"({_place(answer, names, seen.edge)}); mend the failures there, or move a bound to "
            "that edge."
        )
    if seen.decades.any():
        yield (
            f"The bounds of {', '.join(np.compress(seen.decades, names))} span many decades, and "
            "the best point is where the search cannot tell them apart; search on a log scale."
        )
    if seen.small_part is not None:
        yield (
            f"Everything happens in a small part of the box, which may hide several {sought}; "
            f"narrow the box to about ({_place(answer, names, *seen.small_part)})."
        )


def _better_evaluation(answer: Answer, names: Sequence[str], sign: float) -> Iterator[str]:
    """If one beats `fun`, or beats all rows and lies at none of them."""
    (x, fun), (box, _, y, _) = answer.best(), answer.evidence
    lowest = np.min(y, where=np.isfinite(y), initial=np.inf)
    if lowest < fun:
        cause = "noise" if lowest in y[answer.usable] else "an outlier"
        yield f"The best single value, {sign * lowest:.4g}, is put down to {cause}."
    beats_all_rows = len(answer.found.y) and fun < answer.found.y[0]
    if beats_all_rows and answer.nearest(x[None], answer.found.x)[1] > TOLERANCE:
        u = box.to_unit(x) if answer.idle is None else box.to_unit(x)[~answer.idle]
        yield (
            f"The best evaluation, {sign * fun:.4g} at ({_place(answer, names, u)}), is at none "
            "of the rows."
        )
