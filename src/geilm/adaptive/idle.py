"""Inputs that have no effect: without them, the values are predicted as well, and closely."""

import numpy as np

from geilm.core.box import Array, Mask
from geilm.gp.selection import Fit, conditioned, select

_SUSPECT = 0.15  # an input with this share of the largest inverse range may have no effect
_CLOSELY = 0.05  # of the values' spread: an error on left-out values too small to hide an effect


def idle_inputs(U: Array, y: Array, uneven: Fit, rng: np.random.Generator) -> Mask:
    """Try without all inputs that the `uneven` fit suspects, then without fewer and fewer."""
    inverse_ranges = np.exp(uneven.parameters[: U.shape[1]])
    for limit in np.unique(inverse_ranges[inverse_ranges < _SUSPECT * inverse_ranges.max()])[::-1]:
        suspects = inverse_ranges <= limit
        rest, start = U[:, ~suspects], _without(uneven, suspects)
        reduced = select(rest, y, ["uneven", "matern"], [uneven.side], [start], rng)[0]
        errors, _ = conditioned(reduced, rest, y, steps=1)[0].loo_residuals()
        if reduced.score > uneven.score and np.sqrt(np.mean(errors**2)) < _CLOSELY:
            return np.asarray(suspects)
    return np.zeros(U.shape[1], dtype=bool)


def _without(fit: Fit, inputs: Mask) -> Fit:
    """Less those inputs' ranges. From a fresh start alone, a fit can lose by ending early."""
    return fit._replace(parameters=np.delete(fit.parameters, np.flatnonzero(inputs)))
