"""Where the objective is the least of some outputs, each of its minima is a minimum of one of them.

That output is the *critical* one there, and its *lead* is how far it lies below all the others.
An output that ignores some inputs has a level floor, and may be critical on only a part of that.
"""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.gp.composite import Composite
from geilm.toolbox.space.observations import Observations

LEVEL = 0.01  # of the spread: a floor rises by no more than this
SAME_END = 0.01  # of the box: well inside the default resolution
STARTS_A_CATEGORY = 12

_TRIES = 48  # places on a floor
_FTOL = 1e-7


def own_minima(
    process: Composite, data: Observations, rng: np.random.Generator
) -> tuple[Array, Indices]:
    """Of each term, and that term's number. One that does not lead moves to where it leads most."""
    count, found = STARTS_A_CATEGORY * data.cube.combinations, []
    for k in range(len(process.terms)):
        starts = data.feasible.scatter(rng.random((count, data.dim)), rng)
        found.append(data.cube.merge(*_descend(process, data, k, starts), SAME_END)[0])
    U, terms = np.vstack(found), np.repeat(np.arange(len(found)), list(map(len, found)))
    behind = np.flatnonzero(leads(process, U, terms) < 0)
    tries, owner = np.repeat(U[behind], _TRIES, axis=0), np.repeat(behind, _TRIES)
    is_moved = (rng.random(tries.shape) < rng.random((len(tries), 1))) & data.cube.is_line(data.dim)
    tries = np.where(is_moved, rng.integers(2, size=tries.shape), tries)
    rise = process.height_of_term(tries, terms[owner]) - process.height_of_term(U, terms)[owner]
    on_floor = rise < LEVEL
    on_floor[on_floor] = data.feasible.contains(tries[on_floor])
    tries, owner = np.vstack([U, tries[on_floor]]), np.append(np.arange(len(U)), owner[on_floor])
    return tries[descents.lowest_of_each(owner, -leads(process, tries, terms[owner]))], terms


def leads(process: Composite, U: Array, terms: Indices) -> Array:
    heights, each = process.heights_of_terms(U), np.arange(len(U))
    own, heights[terms, each] = heights[terms, each], np.inf
    return np.asarray(heights.min(axis=0) - own)


def is_on_a_floor(process: Composite, data: Observations, U: Array, terms: Indices) -> Mask:
    ends = U.copy()
    for k in set(terms.tolist()):
        ends[terms == k] = _descend(process, data, k, U[terms == k])[0]
    return process.height_of_term(U, terms) - process.height_of_term(ends, terms) < LEVEL


def _descend(process: Composite, data: Observations, k: int, starts: Array) -> tuple[Array, Array]:
    mean = data.feasible.penalized(process.signed_term(k))
    return data.cube.minimize(mean, starts, descents.CONVERGENCE._replace(ftol=_FTOL))
