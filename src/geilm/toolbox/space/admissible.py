"""What the observations say about where not to look: at old points, at failures, on plateaus."""

import numpy as np
from scipy.optimize import nnls

from geilm.core.box import Array, Mask
from geilm.core.defaults import RESOLUTION
from geilm.toolbox.gp.location import SURE
from geilm.toolbox.space.observations import SAME_POINT, Observations

# Distances are shares of the box.
_CLOSE = 1.5 * RESOLUTION  # a valid point this near supports a minimum
_APART, _BATCH_SHARE = 0.03, 0.2  # from pending points; less in a batch that would not fit
_CAUTION = 1.3  # a candidate is this many times nearer to a valid point than to a failure
_CHANCE = 3  # fewer failures than this, nearer than any valid point, may be bad luck
_CANDIDATES = 1000
_INSIDE_HULL = 1e-6  # a residual that is only rounding


def allowed(data: Observations, pending: Array, candidates: Array) -> Mask:
    """Feasible, new unless f is noisy, and neither beside a pending point nor toward a failure."""
    candidates = data.feasible.snap(candidates)
    ok = data.cube.distances(candidates, data.tried, np.inf).min(axis=1, initial=1) > 2 * SAME_POINT
    ok = (ok | bool(data.noisy)) & data.feasible.contains(candidates)
    if len(pending):
        apart = min(_APART, _BATCH_SHARE * len(pending) ** (-1 / data.dim))
        ok &= data.cube.distances(candidates, pending, np.inf).min(axis=1) > apart
    if len(data.failed) and len(data.U):
        to_failed, to_valid = (data.cube.distances(candidates, U) for U in (data.failed, data.U))
        is_safe = to_failed.min(axis=1) > _CAUTION * to_valid.min(axis=1)
        if data.cube.choices:  # a category with nothing but a few failures may have had bad luck
            failures = data.cube.in_one_category(candidates, data.failed).sum(axis=1)
            is_known = data.cube.in_one_category(candidates, data.U).any(axis=1)
            is_safe = np.where(is_known, is_safe, failures < _CHANCE)
        ok &= is_safe
    return np.asarray(ok)


def emptiest(data: Observations, pending: Array, rng: np.random.Generator) -> Array:
    """A point far from all others, for when no model can say more."""
    candidates = data.feasible.candidates(_CANDIDATES, data.dim, rng)
    room = data.cube.distances(candidates, np.vstack([data.tried, pending])).min(
        axis=1, initial=np.inf
    )
    if data.is_informative:
        room = np.where(allowed(data, pending, candidates), room, room - data.dim)
    return np.asarray(candidates[np.argmax(room)])


def credible(data: Observations, U: Array, probability: Array | float = 1.0) -> Mask:
    """Which of a surrogate's minima are no ripple on a plateau or at failures.

    Near a failure it is enough that the `probability` is high, with a valid point close by.
    """
    ok = np.array([not faces_failure(data, u) for u in U], dtype=bool)
    ok |= (probability >= SURE) & (data.cube.distances(U, data.U).min(axis=1) <= _CLOSE)
    if data.plateau.any():
        ok &= ~data.plateau[data.cube.distances(U, data.U).argmin(axis=1)]
    return ok


def worth_a_try(data: Observations, U: Array, pending: Array) -> Mask:
    """Interior minima that only a few failures speak against, which may be chance."""
    to_valid = data.cube.distances(U, data.U).min(axis=1, keepdims=True)
    against = (data.cube.distances(U, data.failed) < to_valid).sum(axis=1)
    doubtful = np.array([faces_failure(data, u) for u in U], dtype=bool)
    untried = data.cube.distances(U, np.vstack([data.U, pending])).min(axis=1) > _CLOSE
    interior = ~data.cube.on_face(U).any(axis=1)
    return np.asarray(doubtful & untried & (against < _CHANCE) & interior)


def faces_failure(data: Observations, u: Array) -> bool:
    """Whether u is on the side of a failure, or near one and not enclosed by valid points."""
    if not len(data.failed):
        return False
    to_failure = np.linalg.norm(data.cube.offsets(u, data.failed), axis=1).min()
    offsets = data.cube.offsets(u, data.U)
    distance = np.linalg.norm(offsets, axis=1)
    if (distance < to_failure).sum() > 2 * data.dim:  # more than one on each side of each axis
        return False
    if distance.min() > max(to_failure, _CLOSE):
        return True
    closest = np.argsort(distance)[: 4 * (data.dim + 1)]  # four simplices' worth
    return not _encloses(offsets[closest][:, ~data.cube.on_face(u)])


def _encloses(offsets: Array) -> bool:
    """Whether 0 is a mixture of the rows."""
    mixture = np.vstack([offsets.T, np.ones(len(offsets))])
    return bool(nnls(mixture, np.eye(len(mixture))[-1])[1] <= _INSIDE_HULL)
