"""Steps that test the answer: at a row, or at the pass between two rows on level ground."""

import numpy as np

from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.method import first_stage
from geilm.toolbox.space import admissible

_EVERY = 4  # steps, so that each batch of the usual size can have one
_AFTER = 4  # initial designs' worth of points: before, the minima move with each step
_AT_THE_BEST = 0.16  # of the usual reach: the best minimum is what most users take away
_DOUBT = 3  # standard errors by which a doubtful minimum moves up the queue
_RIPPLE, _IN_ERRORS = 0.05, 5  # a ripple is no deeper than so many spreads, and so many errors


def is_turn(step: int, dim: int) -> bool:
    return step >= _AFTER * first_stage(dim) and step % _EVERY == 0


def next_test(basins: Basins, pending: Array) -> tuple[Array, str] | None:
    """The lowest and most doubtful row that has no evaluation; or else a hill-valley test."""
    data, process = basins.ground.data, basins.ground.model.process
    matters = basins.ground.model.may_matter(basins.U)

    def is_open(U: Array, reach: Array | float) -> Mask:
        is_far = basins.distance_to_evaluation(U) > reach
        return np.asarray(is_far & admissible.allowed(data, pending, U) & matters)

    reach = data.reach * np.where(np.arange(len(basins)) == 0, _AT_THE_BEST, 1)
    if (unseen := is_open(basins.U, reach)).any():
        hope = basins.heights - _DOUBT * process.standard_error(basins.U)
        return basins.U[unseen][np.argmin(hope[unseen])], "confirm"
    is_shallow = basins.depth < np.minimum(_RIPPLE, _IN_ERRORS * basins.error)
    if (doubtful := is_shallow & ~basins.is_no_ripple & is_open(basins.passes, data.reach)).any():
        return basins.passes[doubtful][0], "between"
    return None
