"""A smooth stand-in for a constraint that jumps at its edge, or has no value beyond it.

Descents need a constraint's slope. Where there is none, bisection gives points on the edge and the
normals there. Near any point, the edge is then the sphere or plane that fits the nearest of them
best: an algebraic point set surface (Guennebaud and Gross, 2007).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import null_space
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.core.box import Array

Excess = Callable[[Array], Array]  # (m, p) -> (m,), broken where that is not ≤ 0

SAMPLES = 200  # points on an edge

# Distances are shares of the box.
_HALVINGS = 32
_TESTS = 16  # points at which an edge is tested for a jump
_FURTHER, _VANISHING = 1e-3, 0.01  # a sloped excess at the edge, against that so much further out
_ASIDE, _REACH = 1e-4, 1e-2  # a normal comes from crossings so far aside, and at most so far ahead
_GAPS, _LEAST_GAP = 0.9, 1e-3  # the weights' width is this quantile of the gaps between samples
_SQUARINGS = 3  # give weights (1 + d² / 16w²)⁻⁸: like a Gaussian nearby, and never 0
_LEAST_SPREAD = 1e-6  # a variance of the weighted samples, below which the edge counts as flat


def crossings(excess: Excess, inside: Array, outside: Array) -> tuple[Array, Array]:
    """For each pair of points, those just before and just beyond an edge between them."""
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        holds = (excess(middle) <= 0)[:, None]
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    return inside, outside


def is_sloped(excess: Excess, inside: Array, outside: Array) -> bool:
    """Whether the excess rises from 0 at the edge between such pairs of points."""
    inside, outside = inside[:_TESTS], outside[:_TESTS]
    beyond = crossings(excess, inside, outside)[1]
    at_edge, further = excess(beyond), excess(beyond + _FURTHER * (outside - beyond))
    return bool((np.isfinite(further) & (at_edge <= _VANISHING * further)).all())


class TracedEdge:
    """Called on points, about their distance from the edge; positive on the broken side."""

    def __init__(self, excess: Excess, inside: Array, outside: Array) -> None:
        self._points = crossings(excess, inside, outside)[0]
        ways = (outside - inside) / np.linalg.norm(outside - inside, axis=1, keepdims=True)
        pairs = zip(self._points, ways, strict=True)
        self._normals = np.array([_normal(excess, point, way) for point, way in pairs])
        gaps = KDTree(self._points).query(self._points, k=2)[0][:, 1]
        self._width = max(np.quantile(gaps, _GAPS), _LEAST_GAP)

    def __call__(self, U: Array) -> Array:
        B, N = self._points, self._normals
        weights = 1 / (1 + cdist(U, B, "sqeuclidean") / (4 * self._width) ** 2)
        for _ in range(_SQUARINGS):
            weights *= weights
        weights /= weights.sum(axis=1, keepdims=True)
        centre, normal = weights @ B, weights @ N
        spread = weights @ (B**2).sum(axis=1) - (centre**2).sum(axis=1)
        turning = weights @ (B * N).sum(axis=1) - (centre * normal).sum(axis=1)
        curvature, offset = turning / np.maximum(spread, _LEAST_SPREAD), U - centre
        bulge = curvature / 2 * ((offset**2).sum(axis=1) - spread)
        return np.asarray((normal * offset).sum(axis=1) + bulge)


def _normal(excess: Excess, point: Array, way: Array) -> Array:
    """At a point of the edge, which `way` crosses outward."""
    sideways = null_space(way[None]).T
    beside = point + _ASIDE * sideways
    edge = crossings(excess, beside - _REACH * way, beside + _REACH * way)[0]
    normal = way - ((edge - beside) @ way / _ASIDE) @ sideways
    return np.asarray(normal / np.linalg.norm(normal))
