"""What the observations say about where not to look: at old points, at failures, on plateaus."""

import numpy as np
from scipy.optimize import nnls

from geilm.core.box import Array, Mask
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.space.observations import SAME_POINT, Observations
from geilm_toolbox.tuning import SURE_PROBABILITY

_SUPPORT_DISTANCE = 1.5 * RESOLUTION  # a usable evaluation this near supports a minimum
_CONVINCING_FAILURES = 3  # fewer may be bad luck


def allowed(data: Observations, pending: Array, candidates: Array) -> Mask:
    """Feasible, new unless f is noisy, and neither beside a pending point nor toward a failure."""
    candidates = data.feasible.snap(candidates)
    is_allowed = data.feasible.contains(candidates)
    if not data.noisy:
        to_tried = data.cube.distances(candidates, data.tried, np.inf).min(axis=1, initial=1)
        is_allowed &= to_tried > 2 * SAME_POINT
    if len(pending):
        is_allowed &= _is_apart_from_pending(data, pending, candidates)
    if len(data.failed) and len(data.U):
        is_allowed &= _is_away_from_failures(data, candidates)
    return is_allowed


def _is_apart_from_pending(
    data: Observations, pending: Array, U: Array, distance: float = 0.03, of_spacing: float = 0.2
) -> Mask:
    """By a `distance`, or in a large batch by a share of its spacing on a grid."""
    distance = min(distance, of_spacing * len(pending) ** (-1 / data.dim))
    return np.asarray(data.cube.distances(U, pending, np.inf).min(axis=1) > distance)


def _is_away_from_failures(data: Observations, U: Array, ratio: float = 1.3) -> Mask:
    """By the `ratio` nearer to a usable evaluation, or in a category with only a few failures."""
    to_failed = data.cube.distances(U, data.failed).min(axis=1)
    to_usable = data.cube.distances(U, data.U).min(axis=1)
    is_away = to_failed > ratio * to_usable
    if data.cube.choices:
        failures = data.cube.in_one_category(U, data.failed).sum(axis=1)
        has_usable = data.cube.in_one_category(U, data.U).any(axis=1)
        is_away = np.where(has_usable, is_away, failures < _CONVINCING_FAILURES)
    return np.asarray(is_away)


def is_failing_region(data: Observations, U: Array) -> Mask:
    """Whether most of the nearest runs have failed. A lone failure makes no region."""
    if not len(data.failed) or len(data) < _CONVINCING_FAILURES:
        return np.zeros(len(U), dtype=bool)
    nearest = data.cube.tree(data.tried).query(U, k=_CONVINCING_FAILURES)[1]
    return np.asarray(data.usable[nearest].mean(axis=1) < 0.5)


def emptiest(
    data: Observations, pending: Array, rng: np.random.Generator, count: int = 1000
) -> Array:
    """Of `count` candidates, the farthest from all other points; if possible an allowed one."""
    candidates = data.feasible.candidates(count, data.dim, rng)
    others = np.vstack([data.tried, pending])
    room = data.cube.distances(candidates, others).min(axis=1, initial=np.inf)
    if data.is_informative:
        room = np.where(allowed(data, pending, candidates), room, room - data.dim)
    return np.asarray(candidates[np.argmax(room)])


def credible(data: Observations, U: Array, probability: Array | float = 1.0) -> Mask:
    """Which of a surrogate's minima are not its artefacts on a plateau or beside failures.

    Beside a failure it is enough that the `probability` is high, with a usable evaluation close by.
    """
    distances = data.cube.distances(U, data.U)
    is_supported = (probability >= SURE_PROBABILITY) & (distances.min(axis=1) <= _SUPPORT_DISTANCE)
    is_credible = np.array([not faces_failure(data, u) for u in U], dtype=bool) | is_supported
    return np.asarray(is_credible & ~data.plateau[distances.argmin(axis=1)])


def worth_a_try(data: Observations, U: Array, pending: Array) -> Mask:
    """Untried interior minima that face only a few failures, which may be chance."""
    to_usable = data.cube.distances(U, data.U).min(axis=1, keepdims=True)
    nearer_failures = (data.cube.distances(U, data.failed) < to_usable).sum(axis=1)
    is_doubtful = np.array([faces_failure(data, u) for u in U], dtype=bool)
    to_others = data.cube.distances(U, np.vstack([data.U, pending])).min(axis=1)
    is_untried = to_others > _SUPPORT_DISTANCE
    is_interior = ~data.cube.on_face(U).any(axis=1)
    are_few = nearer_failures < _CONVINCING_FAILURES
    return np.asarray(is_doubtful & is_untried & are_few & is_interior)


def faces_failure(data: Observations, u: Array) -> bool:
    """Whether u is on the side of a failure, or near one and not enclosed by usable evaluations."""
    if not len(data.failed):
        return False
    to_failure = np.linalg.norm(data.cube.offsets(u, data.failed), axis=1).min()
    offsets = data.cube.offsets(u, data.U)
    distance = np.linalg.norm(offsets, axis=1)
    if (distance < to_failure).sum() > 2 * data.dim:  # more than one on each side of each axis
        return False
    if distance.min() > max(to_failure, _SUPPORT_DISTANCE):
        return True
    closest = np.argsort(distance)[: 4 * (data.dim + 1)]  # enough for four simplices
    return not _hull_contains_zero(offsets[closest][:, ~data.cube.on_face(u)])


def _hull_contains_zero(points: Array, rounding: float = 1e-6) -> bool:
    """Whether weights from 0 up exist that sum to 1, and average the points to 0."""
    equations = np.vstack([points.T, np.ones(len(points))])
    _, residual = nnls(equations, np.eye(len(equations))[-1])
    return bool(residual <= rounding)
