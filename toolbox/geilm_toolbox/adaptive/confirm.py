"""Steps that test the answer: at a minimum, or at the saddle beside a shallow one."""

import numpy as np

from geilm.core.box import Array
from geilm_toolbox.adaptive.basins import Basins
from geilm_toolbox.adaptive.bottoms import Bottoms
from geilm_toolbox.method import NO_STEP, Step
from geilm_toolbox.space import admissible
from geilm_toolbox.tuning import EXTREME_ERRORS


def next_test(
    basins: Basins,
    pending: Array,
    closer_at_best: float = 0.16,
    shallow: float = 0.05,
    shallow_in_errors: float = 5,
) -> Step:
    """A minimum without a run; one whose value is in doubt; or the saddle of a shallow one.

    Most users take only the best minimum away, so its run must be closer than the others'.
    A basin is shallow if its depth is below both `shallow` and `shallow_in_errors` local errors.
    """
    model, data, bottoms = basins.model, basins.data, Bottoms(basins)
    may_matter = model.may_beat_threshold(basins.U)
    lower_bound = basins.heights - EXTREME_ERRORS * model.standard_error(basins.U)
    lacks_run = ~bottoms.has_run
    lacks_run[0] = bottoms.distance[0] > closer_at_best * data.match_distance
    is_shallow = basins.depth < np.minimum(shallow, shallow_in_errors * basins.error)
    is_shallow &= ~basins.is_of_another_output
    is_shallow &= data.cube.nearest(basins.saddles, data.U)[1] > data.match_distance
    for is_due, U, reason in (
        (lacks_run, basins.U, "confirm"),
        (~bottoms.is_measured, bottoms.next_points, "confirm"),
        (is_shallow, basins.saddles, "between"),
    ):
        is_due = is_due & may_matter & admissible.allowed(data, pending, U)
        if is_due.any():
            return U[is_due][np.argmin(lower_bound[is_due])], reason
    return NO_STEP
