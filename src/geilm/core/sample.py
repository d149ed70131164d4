"""Evaluations made fit for a surrogate, and what they say about where not to look.

Real simulators fail, return penalties, repeat points and have plateaus. Every method but the
paper's own protocol sees them through `Sample`, which works in the unit cube.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.core import minima
from geilm.core.box import ROUNDED, Array, Mask
from geilm.core.method import Evidence
from geilm.core.penalties import unusable
from geilm.core.scores import TOLERANCE

# Distances are shares of the box.
SAME_POINT = 1e-4  # closer points would make a covariance singular
_CLOSE = 1.5 * TOLERANCE  # a point this near can vouch for a minimum
_APART, _BATCH_SHARE = 0.03, 0.2  # from pending points; less in a batch that would not fit
_CAUTION = 1.3  # a candidate is this many times nearer to a valid point than to a failure
_AGAINST, _CHANCE = 0.15, 3  # fewer failures than this, this near, may be bad luck
_DISTINCT = 0.01  # equal values at points nearer than this are no sign of a plateau
_ROUNDING, _TIE = 1e-14, 1e-12  # of the values' size and of their range
_MANY_TIES = 3  # values that each recur: a sign of symmetry or rounding, not of plateaus
_CANDIDATES = 1000
_INSIDE_HULL = 1e-6  # a residual that is only rounding


class Distinct(NamedTuple):
    """A sample without its copies across seams: they inform a model, but cannot test one.

    A kernel that takes the inputs one by one would predict a copy exactly, whatever the function.
    """

    U: Array
    y: Array
    source: minima.Indices  # for each of the sample's points, its number here


class Sample:
    def __init__(self, evidence: Evidence) -> None:
        U = evidence.box.to_unit(evidence.X)
        self.tried = np.where(np.abs(U - 0.5) <= 0.5 + ROUNDED, np.clip(U, 0, 1), U)
        self.bad = unusable(self.tried, evidence.y)
        self.failed = self.tried[self.bad]
        self.U, self.y = _averaged(self.tried[~self.bad], evidence.y[~self.bad])
        self.box, self.dim, self.region = evidence.box, evidence.box.dim, evidence.region
        self.distinct = _distinct(self.U, self.y, self.region.folded(self.U))

    @property
    def is_informative(self) -> bool:
        """Whether there are three usable points, and their values differ beyond rounding."""
        return len(self.distinct.y) >= 3 and np.ptp(self.y) > _ROUNDING * np.abs(self.y).max()

    def allowed(self, candidates: Array, pending: Array) -> Mask:
        """In the region, untried, not beside a pending point, and not on the side of a failure."""
        candidates = self.region.snap(candidates)
        ok = cdist(candidates, self.tried, "chebyshev").min(axis=1, initial=1) > 2 * SAME_POINT
        ok &= self.region.holds(candidates)
        if len(pending):
            apart = min(_APART, _BATCH_SHARE * len(pending) ** (-1 / self.dim))
            ok &= cdist(candidates, pending, "chebyshev").min(axis=1) > apart
        if len(self.failed) and len(self.U):
            to_failed, to_valid = (cdist(candidates, U).min(axis=1) for U in (self.failed, self.U))
            ok &= to_failed > _CAUTION * to_valid
        return np.asarray(ok)

    def emptiest(self, pending: Array, rng: np.random.Generator) -> Array:
        """A point far from all others, for when no model can say more."""
        candidates = self.region.candidates(_CANDIDATES, self.dim, rng)
        room = cdist(candidates, np.vstack([self.tried, pending])).min(axis=1, initial=np.inf)
        if self.is_informative:
            room = np.where(self.allowed(candidates, pending), room, room - self.dim)
        return np.asarray(candidates[np.argmax(room)])

    def credible(self, U: Array, sure: Mask | bool = True) -> Mask:
        """Which of a surrogate's minima are no copy, and no ripple on a plateau or at failures.

        Near a failure it is enough that the model is `sure`, with a valid point close by.
        """
        ok = np.array([not self.faces_failure(u) for u in U], dtype=bool)
        ok |= sure & (cdist(U, self.U).min(axis=1) <= _CLOSE)
        if self.plateau.any():
            ok &= ~self.plateau[cdist(U, self.U).argmin(axis=1)]
        return ok & self.region.originals(U)

    def worth_a_try(self, U: Array, pending: Array) -> Mask:
        """Interior minima that only a few failures speak against, which may be chance."""
        against = (cdist(U, self.failed) < _AGAINST).sum(axis=1)
        doubtful = np.array([self.faces_failure(u) for u in U], dtype=bool)
        untried = cdist(U, np.vstack([self.U, pending])).min(axis=1) > _CLOSE
        interior = ~minima.on_face(U).any(axis=1)
        return np.asarray(doubtful & untried & (against < _CHANCE) & interior)

    @cached_property
    def plateau(self) -> Mask:
        """The points that share their value with two distinct others, one of them a neighbour.

        Where many values recur, as on a grid, all of its neighbours must share it.
        """
        rising, tie = np.sort(self.y), _TIE * np.ptp(self.y)
        if not (rising[2:] - rising[:-2] <= tie).any():
            return np.zeros(len(self.y), dtype=bool)
        distance = cdist(self.U, self.U)
        distance[distance <= _DISTINCT] = np.inf
        equal = (np.abs(self.y[:, None] - self.y) <= tie) & np.isfinite(distance)
        neighbours = np.argsort(distance, axis=1)[:, : 2 * self.dim]
        like_neighbours = np.take_along_axis(equal, neighbours, axis=1)
        recurring = np.sort(self.y[equal.any(axis=1)])
        enough = np.all if 1 + (np.diff(recurring) > tie).sum() >= _MANY_TIES else np.any
        return np.asarray(enough(like_neighbours, axis=1) & (equal.sum(axis=1) >= 2))

    def faces_failure(self, u: Array) -> bool:
        """Whether u is on the side of a failure, or near one and not enclosed by valid points."""
        if not len(self.failed):
            return False
        to_failure = np.linalg.norm(self.failed - u, axis=1).min()
        distance = np.linalg.norm(self.U - u, axis=1)
        if (distance < to_failure).sum() > 2 * self.dim:  # more than one on each side of each axis
            return False
        if distance.min() > max(to_failure, _CLOSE):
            return True
        closest = np.argsort(distance)[: 4 * (self.dim + 1)]  # four simplices' worth
        return not _encloses(self.U[closest], u)


def nearest(U: Array, others: Array) -> tuple[NDArray[np.intp], Array]:
    """For each row of U, the number of the nearest of the others, and its Chebyshev distance."""
    distance = cdist(U, others, "chebyshev")
    return distance.argmin(axis=1), distance.min(axis=1)


def _encloses(U: Array, u: Array) -> bool:
    """Whether u is a mixture of the rows of U. Faces are let be: nothing lies beyond one."""
    offsets = (U - u)[:, ~minima.on_face(u)]
    mixture = np.vstack([offsets.T, np.ones(len(offsets))])
    return bool(nnls(mixture, np.eye(len(mixture))[-1])[1] <= _INSIDE_HULL)


def _distinct(U: Array, y: Array, folded: Array) -> Distinct:
    first = np.arange(len(y))
    for i, j in KDTree(folded).query_pairs(SAME_POINT, p=np.inf):
        first[j] = min(first[j], i)
    kept, source = np.unique(first, return_inverse=True)
    return Distinct(U[kept], y[kept], source)


def _averaged(U: Array, y: Array) -> tuple[Array, Array]:
    """Points closer than `SAME_POINT` become one, with their mean value, in the same order."""
    if len(U) < 2 or not KDTree(U).query_pairs(SAME_POINT, p=np.inf, output_type="ndarray").size:
        return U, y
    _, first, label = np.unique(minima.clusters(U, SAME_POINT), True, True)
    means = np.zeros((len(first), U.shape[1] + 1))
    np.add.at(means, label, np.c_[U, y] / np.bincount(label)[label, None])
    means = means[np.argsort(first)]
    return means[:, :-1].copy(), means[:, -1].copy()
