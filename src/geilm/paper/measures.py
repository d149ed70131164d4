"""The paper's two measures (its section 2.4) of found minima U (l, p) against true ones S."""

import numpy as np
from scipy.spatial import KDTree

from geilm.core.box import Array

EXTREME = 5  # the paper sets aside the runs with a higher peak ratio


def peak_ratio(U: Array, S: Array) -> float:
    """PR = l / h. It counts, and never asks where the minima are."""
    return len(U) / len(S)


def averaged_hausdorff(U: Array, S: Array, r: float = 1.0) -> float:
    """Equation 6: the larger of the r-means of the distances from U to S and from S to U.

    As printed, it measures each set against itself, which is always 0. NaN if U is empty.
    """
    if not len(U):
        return np.nan
    there, back = (KDTree(b, balanced_tree=False).query(a)[0] for a, b in ((U, S), (S, U)))
    return float(max(np.mean(there**r), np.mean(back**r)) ** (1 / r))
