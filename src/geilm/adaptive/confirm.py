"""Steps that test the answer by evaluating it: at the predicted minima, and at outliers."""

import numpy as np

from geilm.adaptive.model import Model
from geilm.adaptive.outliers import REPEAT, any_refuted
from geilm.core import descents
from geilm.core.box import Array, Mask, nearest
from geilm.core.method import first_stage
from geilm.core.scores import TOLERANCE
from geilm.space import admissible
from geilm.space.observations import SAME_POINT, Observations

AT = TOLERANCE / 2  # an evaluation this near a minimum was made at it

_EVERY = 4  # steps, so that each batch of the usual size can have one
_AFTER = 4  # initial designs' worth of points: before, the minima move with each step
_AT_THE_BEST = 0.002  # the best minimum is what most users take away, so it gets a closer one
_DOUBT = 3  # standard errors by which a doubtful minimum moves up the queue


def is_turn(step: int, dim: int) -> bool:
    return step >= _AFTER * first_stage(dim) and step % _EVERY == 0


def next_minimum(model: Model, data: Observations, pending: Array) -> Array | None:
    """The lowest and most doubtful of those that have no evaluation, made or pending."""
    process, U, feasible = model.process, model.ends, data.feasible
    U = U[descents.is_settled(feasible.confined(process.mean_and_gradient), U)]
    U = feasible.projected(U[admissible.credible(data, U)])
    reach = np.where(np.arange(len(U)) == 0, _AT_THE_BEST, AT)
    _, distance = nearest(feasible.stretched(U), feasible.stretched(data.tried))
    U = U[(distance > reach) & admissible.allowed(data, pending, U)]
    if not len(U):
        return None
    hope = process.mean_and_gradient(U)[0] - _DOUBT * process.standard_error(U)
    return np.asarray(U[np.argmin(hope)])


def next_repeat(data: Observations, far_off: Mask, pending: Array) -> Array | None:
    """A point beside the lowest outlier, if that beats all sound values or none is refuted yet."""
    if not far_off.any():
        return None
    lowest = np.flatnonzero(far_off)[np.argmin(data.y[far_off])]
    if data.y[lowest] > data.y.min() and any_refuted(data.U, far_off):
        return None
    u, others = data.U[lowest], np.delete(data.U, lowest, axis=0)
    has_repeat = nearest(u[None], np.vstack([others, pending, data.failed]))[1] <= REPEAT
    beside = data.feasible.snap(u[None] + np.copysign(REPEAT / 10, 0.5 - u))
    is_new = nearest(beside, data.tried)[1] > SAME_POINT
    return beside[0] if is_new and data.feasible.contains(beside) and not has_repeat else None
