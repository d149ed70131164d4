"""Which test or criterion chooses the next point."""

from collections.abc import Callable, Collection

import numpy as np

from geilm.core.box import Array, Mask
from geilm.core.defaults import RESOLUTION
from geilm.toolbox.adaptive import confirm, contenders, criteria, repeats
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.adaptive.landscape import Landscape
from geilm.toolbox.adaptive.ranking import Ranking, descend
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.space import admissible

_SHARPEN = 0.8  # of the steps; set on the replication and the own development problems
_CONTEND = 2  # steps, of which one may go to a contender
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
    ground = Landscape(model)
    return confirm.next_test(Basins(ground), pending) if len(ground.nodes[0]) else None


def next_point(
    ranking: Ranking, pending: Array, without: Collection[str], steer: Steer | None
) -> Step:
    data = ranking.data
    step = len(data) + len(pending)
    model = ranking.draw(rng := data.rng("propose", step))
    model = model._replace(process=model.process.fantasize(np.vstack([pending, data.failed])))
    is_sharpening = _is_turn_to_sharpen(step) and "sharpen" not in without and not steer
    U = descend(model, rng) if is_sharpening or np.isfinite(data.threshold) else data.U[:0]
    mild = U[~model.may_matter(U)]

    def allowed(X: Array) -> Mask:
        to_mild = data.cube.distances(X, mild, np.inf).min(axis=1, initial=np.inf)
        return model.allowed(pending, X) & (to_mild > 2 * RESOLUTION)

    if steer:
        assert isinstance(model.process, GaussianProcess)  # a study's problems have no outputs
        return steer(model.process, allowed, rng), "criterion"
    if is_sharpening:
        if len(doubtful := U[admissible.worth_a_try(data, U, pending)]):
            return doubtful[0] + rng.normal(0, _NUDGE, data.dim), "check"
        if step % _CONTEND == 0:
            u = contenders.beyond_a_limit(model, U, allowed)
            if (u := contenders.of_an_output(model, allowed, rng) if u is None else u) is not None:
                return u, "contend"
        on_faces = float(data.cube.on_face(U[:_LEADING]).mean())
        U = U[admissible.credible(data, U) & model.may_matter(U)]
        U = U[model.limits.hold(U)] if model.limits else U
        u = criteria.sharpen(model, U, allowed, rng, "slope" not in without)
        if u is not None:
            return u, "sharpen"
        if step % 2 and "confirm" not in without and (test := next_test(ranking, pending)):
            return test
        if "prospect" not in without:
            u = criteria.prospect(model, allowed, rng, on_faces)
            if u is not None:
                return u, "prospect"
    if (u := criteria.explore(model, allowed, rng)) is not None:
        return u, "explore"
    return admissible.emptiest(data, pending, rng), "fill"


def _is_turn_to_sharpen(step: int) -> bool:
    """True for a share `_SHARPEN` of the steps, evenly spread. The margin is against rounding."""
    return step * _SHARPEN % 1 < _SHARPEN - 1e-9
