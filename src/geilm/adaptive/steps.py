"""Which test or criterion chooses the next point."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from geilm.adaptive import confirm, criteria, repeats
from geilm.adaptive.basins import Basins
from geilm.adaptive.landscape import Landscape
from geilm.adaptive.model import Ranking, descend
from geilm.core.box import Array
from geilm.gp.process import GaussianProcess
from geilm.space import admissible

_SHARPEN = 0.8  # of the steps; set on the replication and the own development problems
_NUDGE = 0.003  # of the box, so that a check never repeats a point that failed
_LEADING = 2  # minima, whose share of coordinates on faces says how much faces matter

Step = tuple[Array, str]  # a point of the unit cube, and the reason for it
# Chooses the steps in place of our criteria, for a study of other criteria.
Steer = Callable[[GaussianProcess, criteria.Allowed, np.random.Generator], Array]


def next_test(ranking: Ranking, pending: Array) -> Step | None:
    """A repeat of a value that is far off, or else a test of the rows."""
    data, model = ranking.data, ranking.best(thorough=False)
    if (odd := repeats.suspect(model.process, data)) is not None:
        if repeats.is_possible(data.U[odd], data, pending):
            return data.U[odd], "repeat"
    return confirm.next_test(Basins(Landscape(model, data)), pending)


def next_point(
    ranking: Ranking, pending: Array, without: Collection[str], steer: Steer | None
) -> Step:
    data = ranking.data
    step, feasible = len(data) + len(pending), data.feasible
    rng, allowed = data.rng("propose", step), partial(admissible.allowed, data, pending)
    process = ranking.draw(rng).fantasize(np.vstack([pending, data.failed]))
    if steer:
        return steer(process, allowed, rng), "criterion"
    if _is_turn_to_sharpen(step) and "sharpen" not in without:
        U = descend(process, data, rng)
        if len(doubtful := U[admissible.worth_a_try(data, U, pending)]):
            return doubtful[0] + rng.normal(0, _NUDGE, data.dim), "check"
        on_faces = float(data.cube.on_face(U[:_LEADING]).mean())
        U = U[admissible.credible(data, U)]
        u = criteria.sharpen(process, U, data, allowed, rng, "slope" not in without)
        if u is not None:
            return u, "sharpen"
        if step % 2 and "confirm" not in without and (test := next_test(ranking, pending)):
            return test
        if "prospect" not in without:
            u = criteria.prospect(process, feasible, allowed, rng, on_faces)
            if u is not None:
                return u, "prospect"
    if (u := criteria.explore(process, feasible, allowed, rng)) is not None:
        return u, "explore"
    return admissible.emptiest(data, pending, rng), "fill"


def _is_turn_to_sharpen(step: int) -> bool:
    """True for a share `_SHARPEN` of the steps, evenly spread. The margin is against rounding."""
    return step * _SHARPEN % 1 < _SHARPEN - 1e-9
