"""Our scores, which match found minima U (l, p) to the true minima S (h, p)."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.spatial import KDTree

from geilm.core.box import Array

TOLERANCE = 0.025  # of each side of the box
NEARBY = 0.1  # of each side of the box: half the spacing of CosineMix's minima


def matched(U: Array, S: Array, width: Array, tolerance: float = TOLERANCE) -> NDArray[np.bool_]:
    """Which rows of U a largest one-to-one matching pairs with a true minimum nearby."""
    if not len(U):
        return np.zeros(0, dtype=bool)
    found, true = (KDTree(X / width, balanced_tree=False) for X in (U, S))
    pairs = found.sparse_distance_matrix(true, tolerance, p=np.inf, output_type="ndarray")
    edges = pairs["i"].astype(np.int32), pairs["j"].astype(np.int32)
    graph = csr_array((np.ones(len(pairs)), edges), shape=(len(U), len(S)))
    return np.asarray(maximum_bipartite_matching(graph, perm_type="column") >= 0)


def visits(X: Array, S: Array, width: Array) -> NDArray[np.intp]:
    """For each true minimum, how many of the points X lie `NEARBY`, and nearer to no other."""
    _, nearest = KDTree(S / width).query(X / width, p=np.inf, distance_upper_bound=NEARBY)
    return np.bincount(nearest, minlength=len(S) + 1)[:-1]  # the last counts those far from all


def matching(U: Array, S: Array, width: Array, tolerance: float = TOLERANCE) -> dict[str, float]:
    """Recall, precision and F1 of the matching."""
    hits = int(matched(U, S, width, tolerance).sum())
    return {
        "recall": hits / len(S),
        "precision": hits / max(len(U), 1),
        "f1": 2 * hits / (len(U) + len(S)),
    }
