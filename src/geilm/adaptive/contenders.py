"""Places that would be rows if the model were off by a little. One run there settles it."""

import numpy as np

from geilm.adaptive.criteria import Allowed
from geilm.adaptive.model import Model, own_minima
from geilm.core.box import Array
from geilm.gp.composite import Composite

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
    U, terms = own_minima(model, rng)
    if not len(U) or not isinstance(process := model.process, Composite):
        return None
    U, each = model.data.feasible.snap(U), np.arange(len(U))
    heights, errors = process.heights_of_terms(U), process.errors_of_terms(U)[0]
    own, error = heights[terms, each], errors[terms, each]
    heights[terms, each] = np.inf
    gap = own - np.minimum(heights.min(axis=0), model.threshold)
    doubt = np.where(allowed(U) & (error > _SURE_ENOUGH), _DOUBT * error - np.abs(gap), 0)
    return U[np.argmax(doubt)] if doubt.max() > 0 else None
