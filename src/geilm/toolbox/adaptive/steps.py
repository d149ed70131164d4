"""Which test or criterion chooses the next point."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from geilm.core.box import Array, Mask
from geilm.core.defaults import RESOLUTION
from geilm.toolbox.adaptive import confirm, contenders, model_minima, repeats
from geilm.toolbox.adaptive.basins import basins_of
from geilm.toolbox.adaptive.candidates import Allowed
from geilm.toolbox.adaptive.explore import explore, prospect
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.adaptive.ranking import Ranking
from geilm.toolbox.adaptive.sharpen import sharpen
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.space import admissible
from geilm.toolbox.tuning import SHARPEN_SHARE

Step = tuple[Array, str]  # a point of the unit cube, and the reason for it
# Chooses the points in place of our criteria, for a study of other criteria.
Steer = Callable[[GaussianProcess, Allowed, np.random.Generator], Array]


def next_test(ranking: Ranking, pending: Array) -> Step | None:
    """A repeat of a suspected outlier, or else a test of the minima, if any is needed."""
    data, rng = ranking.data, ranking.data.rng("starts")
    model = ranking.best(rng)
    suspect = repeats.suspect(model.process, data)
    if suspect is not None and repeats.is_possible(data.U[suspect], data, pending):
        return data.U[suspect], "repeat"
    basins = basins_of(model, model_minima.find(model, rng))
    return confirm.next_test(basins, pending) if basins else None


def next_point(
    ranking: Ranking, pending: Array, without: Collection[str], steer: Steer | None
) -> Step:
    """The first of the `proposals` that has a point."""
    data = ranking.data
    step = len(data) + len(pending)
    rng = data.rng("propose", step)
    model = ranking.draw(rng)
    model = model._replace(process=model.process.fantasize(np.vstack([pending, data.failed])))
    is_sharpening = _is_turn_to_sharpen(step) and "sharpen" not in without and not steer
    needs_ends = is_sharpening or np.isfinite(data.threshold)
    ends = model_minima.descend(model, rng) if needs_ends else data.U[:0]
    allowed = _allowed(model, pending, ends)
    if steer:
        assert isinstance(model.process, GaussianProcess)  # a study's problems have no outputs
        return steer(model.process, allowed, rng), "criterion"

    def proposals() -> Iterator[tuple[Array | None, str]]:
        """In the order of priority."""
        if is_sharpening:
            yield _beside_a_failure(ranking, ends, pending, rng), "check"
            if step % 2 == 0:
                yield contenders.beyond_a_limit(model, ends, allowed), "contend"
                yield contenders.of_an_output(model, allowed, rng), "contend"
            credible = _credible(model, ends)
            yield sharpen(model, credible, allowed, rng, "slope" not in without), "sharpen"
            if step % 2 == 1 and "confirm" not in without and (test := next_test(ranking, pending)):
                yield test
            if "prospect" not in without:
                face_share = float(data.cube.on_face(ends[:2]).mean())  # as at the lowest two
                yield prospect(model, allowed, rng, face_share), "prospect"
        yield explore(model, allowed, rng), "explore"
        yield admissible.emptiest(data, pending, rng), "fill"

    return next((u, reason) for u, reason in proposals() if u is not None)


def _is_turn_to_sharpen(step: int) -> bool:
    """True for the `SHARPEN_SHARE` of the steps, evenly spread. The 1e-9 is against rounding."""
    return step * SHARPEN_SHARE % 1 < SHARPEN_SHARE - 1e-9


def _allowed(model: Model, pending: Array, ends: Array) -> Allowed:
    """Where the model allows, but not close to a minimum that surely misses the threshold."""
    harmless = ends[~model.may_beat_threshold(ends)]

    def allowed(X: Array) -> Mask:
        distance = model.data.cube.distances(X, harmless, np.inf).min(axis=1, initial=np.inf)
        return model.allowed(pending, X) & (distance > 2 * RESOLUTION)

    return allowed


def _beside_a_failure(
    ranking: Ranking, ends: Array, pending: Array, rng: np.random.Generator, jitter: float = 0.003
) -> Array | None:
    """A minimum that only a few failures speak against. The `jitter` keeps it off their points."""
    doubtful = ends[admissible.worth_a_try(ranking.data, ends, pending)]
    return doubtful[0] + rng.normal(0, jitter, ends.shape[1]) if len(doubtful) else None


def _credible(model: Model, ends: Array) -> Array:
    ends = ends[admissible.credible(model.data, ends) & model.may_beat_threshold(ends)]
    return ends[model.limits.hold(ends)] if model.limits else ends
