"""A result's message: what was found, what became of the evaluations, and the advice."""

from collections.abc import Iterator, Sequence

import numpy as np

from geilm.core.box import Array
from geilm_toolbox.adaptive import advice
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.evaluation import Evaluation, points_of
from geilm_toolbox.space.observations import Observations, Status
from geilm_toolbox.space.space import Space


def message(
    answer: Answer, space: Space, told: Sequence[Evaluation], sign: float, objective: str = ""
) -> str:
    """`objective` says what it is, where the outputs do not."""
    say, data = advice.Wording(space.box.names, space.axes, sign), answer.data
    objective = objective or (data.outputs.objective.in_words() if data.outputs else "")
    sentences = [
        _count(answer, len(told), say),
        f"The objective is {objective}." if objective else "",
        *_left_out(answer, told),
        *_flatness(data, sign),
        *outsiders(space, points_of(told, len(space.names))),
        *_exhaustion(data),
        *advice.sentences(answer, say),
    ]
    return " ".join(filter(None, sentences))


def _count(answer: Answer, evaluations: int, say: advice.Wording) -> str:
    count, threshold = len(answer.listed), answer.data.threshold
    noun = say.minimum if count == 1 else say.minima
    if np.isfinite(threshold):
        noun += f" {'below' if say.sign > 0 else 'above'} {say.sign * threshold:g}"
    return f"{count or 'No'} {noun} from {evaluations} evaluations."


def _left_out(answer: Answer, told: Sequence[Evaluation]) -> Iterator[str]:
    data = answer.data
    if broken := (answer.usable & ~data.keeps_limits).sum():
        if broken < answer.usable.sum():
            yield f"{broken} broke a limit."
        elif len(answer.listed):
            yield f"All {broken} broke a limit."
        else:
            yield f"All {broken} broke a limit; widen the limits or the box, or go on."
    if failed := [evaluation for evaluation in told if not np.isfinite(evaluation.value)]:
        cause = next((evaluation.error for evaluation in failed if evaluation.error), "NaN or inf")
        yield f"{len(failed)} failed ({cause})."
    if penalties := (data.status == Status.PENALTY).sum():
        yield f"{penalties} lay so far from the rest that they were taken for penalties."


def _flatness(data: Observations, sign: float) -> Iterator[str]:
    if len(data.y) < 3:
        yield "A model needs usable values at 3 different points."
    elif not data.is_informative:
        yield f"The objective is constant ({sign * data.y[0]:g}) at every point tried."
    elif data.has_plateau:
        level = sign * data.y[data.plateau].min()
        yield f"{data.plateau.sum()} lie on a flat plateau, at {level:g}."


def outsiders(space: Space, X: Array) -> Iterator[str]:
    """On the evaluations that can be no answer, if there are any."""
    is_outside = ~space.in_bounds(X)
    is_outside[~is_outside] = ~space.meets_constraints(X[~is_outside])
    if is_outside.any():
        region = "bounds or constraints" if space.feasible.constraints else "bounds"
        near = len(space.modelled(X[is_outside])[1])
        yield (
            f"{is_outside.sum()} of the evaluations lie outside the {region}, and can be no "
            f"answer; {near} of those are near enough to inform the model."
        )
    if between := (~space.on_steps(X[~is_outside])).sum():
        yield (
            f"{between} of the evaluations lie between the steps; they inform the model, "
            "but can be no answer."
        )


def _exhaustion(data: Observations) -> Iterator[str]:
    if data.is_exhausted and not data.noisy:
        yield "Every allowed point has been evaluated."
        if data.noisy is None:
            yield "None is repeated, as if the values were exact; if f is noisy, pass noisy=True."
