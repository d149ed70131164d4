"""Places that would be rows if the model were off by a little. One run there settles it."""

import numpy as np

from geilm.core.box import Array
from geilm.toolbox.adaptive import envelope
from geilm.toolbox.adaptive.criteria import Allowed
from geilm.toolbox.adaptive.model import Model

_DOUBT = 2.5  # standard errors
_SURE_ENOUGH = 0.02  # of the spread: a smaller error is not worth a run


def beyond_a_limit(model: Model, ends: Array, allowed: Allowed) -> Array | None:
    """The lowest end of a descent that is predicted to break a limit, but is still `allowed`."""
    if not model.limits:
        return None
    ends = model.data.feasible.snap(ends)
    ends = ends[~model.limits.hold(ends) & allowed(ends) & model.may_matter(ends)]
    return ends[0] if len(ends) else None


def of_an_output(model: Model, allowed: Allowed, rng: np.random.Generator) -> Array | None:
    """The minimum of one output at which it is most in doubt whether that output decides."""
    if not (least := model.least):
        return None
    U, terms = envelope.own_minima(least, model.data, rng)
    U = model.data.feasible.snap(U)
    error = least.errors_of_terms(U)[0][terms, np.arange(len(U))]
    gap = np.minimum(
        envelope.leads(least, U, terms), model.threshold - least.height_of_term(U, terms)
    )
    doubt = np.where(allowed(U) & (error > _SURE_ENOUGH), _DOUBT * error - np.abs(gap), 0)
    return U[np.argmax(doubt)] if doubt.max() > 0 else None
