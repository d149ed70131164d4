"""Points that would be minima if the model were off by a little. One evaluation settles each."""

import numpy as np

from geilm.core.box import Array
from geilm.toolbox.adaptive import envelope
from geilm.toolbox.adaptive.candidates import Allowed
from geilm.toolbox.adaptive.model import Model


def beyond_a_limit(model: Model, ends: Array, allowed: Allowed) -> Array | None:
    """The lowest end of a descent that is predicted to break a limit, but is still `allowed`."""
    if not model.limits:
        return None
    ends = model.data.feasible.snap(ends)
    ends = ends[~model.limits.hold(ends) & allowed(ends) & model.may_beat_threshold(ends)]
    return ends[0] if len(ends) else None


def of_an_output(
    model: Model,
    allowed: Allowed,
    rng: np.random.Generator,
    errors: float = 2.5,
    min_error: float = 0.02,
) -> Array | None:
    """The minimum of one output at which it is most in doubt whether that output is critical.

    It is in doubt if its lead, or its distance from the threshold, is within so many standard
    `errors` of 0. A standard error below `min_error` is not worth an evaluation.
    """
    if not (least := model.envelope):
        return None
    U, outputs = envelope.own_minima(least, model.data, rng)
    U = model.data.feasible.snap(U)
    error = least.output_errors(U)[0][outputs, np.arange(len(U))]
    below_threshold = model.threshold - least.output_height(U, outputs)
    gap = np.minimum(envelope.leads(least, U, outputs), below_threshold)
    doubt = np.where(allowed(U) & (error > min_error), errors * error - np.abs(gap), 0)
    return U[np.argmax(doubt)] if doubt.max() > 0 else None
