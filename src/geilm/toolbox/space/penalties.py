"""Values that say "this run went wrong" and nothing about the function."""

import numpy as np
from numpy.typing import NDArray

from geilm.core.box import Array

# A penalty lies above a gap this many times the spread of all values below it.
_GAP = 200  # steep walls, such as Rosenbrock's, stay well below it
_GAP_TO_CONSTANT = 10  # several equal values on top are suspect much sooner
_PLACE = 0.05  # of the box: points in one cell of this size count as one place
_FEWEST_PLACES = 3  # a model needs as many


def unusable(U: Array, y: Array) -> NDArray[np.bool_]:
    """Which values are not finite, or are penalties: cut off from the rest by a huge gap."""
    order = np.argsort(y)
    order = order[np.isfinite(y[order])]
    rising = y[order] / 2  # halved, so that differences cannot overflow
    for last in _before_huge_gaps(rising):
        if _is_landscape(U[order], rising, last):
            return ~np.isfinite(y) | (y / 2 > rising[last])
    return ~np.isfinite(y)


def _before_huge_gaps(rising: Array) -> NDArray[np.intp]:
    gap, below, above = np.diff(rising), rising[:-1] - rising[:1], rising[-1:] - rising[1:]
    several_above = np.arange(len(gap)) < len(gap) - 1
    factor = np.where((above == 0) & several_above, _GAP_TO_CONSTANT, _GAP)
    return np.flatnonzero((gap / factor > below) & (below > 0))


def _is_landscape(U: Array, rising: Array, last: int) -> bool:
    """Whether the values up to `last` are the function at large, and not just converged minima.

    Those have a huge gap above them too. So the low points must cover half of the places tried,
    or else the gap must be wider than all that lies above it.
    """
    low_places, all_places = (len(np.unique(X // _PLACE, axis=0)) for X in (U[: last + 1], U))
    gap, above = rising[last + 1] - rising[last], rising[-1] - rising[last + 1]
    return low_places >= _FEWEST_PLACES and (2 * low_places >= all_places or bool(gap > above))
