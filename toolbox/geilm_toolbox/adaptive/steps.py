"""Which test or criterion chooses the next point.

A schedule is a cycle of turns. A turn names the kinds of step to try, in order, and the first that
has a point is taken. If none has, the step explores.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from geilm.core.box import Array, Mask
from geilm_toolbox.adaptive import confirm, model_minima, repeats
from geilm_toolbox.adaptive.basins import basins_of
from geilm_toolbox.adaptive.candidates import Allowed
from geilm_toolbox.adaptive.coverage import Coverage
from geilm_toolbox.adaptive.explore import explore, follow, prospect
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.adaptive.limits import within
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.adaptive.ranking import Ranking
from geilm_toolbox.adaptive.sharpen import sharpen
from geilm_toolbox.adaptive.worst_cases import WorstCases
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.method import NO_STEP, Step, first_stage
from geilm_toolbox.space import admissible
from geilm_toolbox.tuning import DESIGNS_BEFORE_TESTS, MAX_GRAPH_POINTS, MAX_OWN_CATEGORIES

# Chooses the points in place of our criteria, for a study of other criteria.
Steer = Callable[[GaussianProcess, Allowed, np.random.Generator], Array]

# While the minima still move a lot, four steps in five sharpen them.
AT_FIRST = (
    ("explore",),
    ("check", "sharpen", "test", "cover", "prospect"),
    ("check", "contend", "sharpen", "cover", "prospect"),
    ("check", "sharpen", "test", "cover", "prospect"),
    ("check", "contend", "sharpen", "cover", "prospect"),
)
# From then on a cycle has four turns, so that a batch of the usual size gets one of each.
USUAL = (
    ("repeat", "periodic_test", "check", "contend", "sharpen", "cover", "prospect"),
    ("check", "sharpen", "test", "cover", "resolve", "prospect"),
    ("check", "contend", "sharpen", "cover", "prospect"),
    ("follow", "cover", "resolve"),
)
# Its steps run the worst cases anyway, so it needs no periodic test.
UNDER_AN_ENVELOPE = (
    ("repeat", "check", "worst_case", "sharpen", "cover"),
    ("check", "sharpen", "worst_case", "test", "cover", "resolve"),
    ("check", "worst_case", "sharpen", "cover"),
    ("cover", "resolve"),
)
# A run teaches mainly its own category, so exploring waits until nothing else is left.
WITH_MANY_CATEGORIES = (*UNDER_AN_ENVELOPE[:3], ("check", "sharpen", "worst_case"))
# Where another criterion chooses the other points.
TESTS_ALONE = (("repeat", "periodic_test"), (), (), ())


class Turn:
    """One step's choice. Each kind of step is a method, which gives a point of the unit cube."""

    def __init__(self, ranking: Ranking, pending: Array, outliers: Array) -> None:
        self._ranking, self._data = ranking, ranking.data
        self._pending, self._outliers = pending, outliers
        self._avoided = np.vstack([pending, outliers])  # or the step to an outlier would come again
        self._number = len(self._data) + len(self._avoided)
        self._rng = self._data.rng("propose", self._number)

    def own_step(self) -> Step:
        schedule: tuple[tuple[str, ...], ...] = AT_FIRST if self._is_early else USUAL
        if self._data.outputs and self._model.is_envelope:
            has_many = self._data.cube.combinations > MAX_OWN_CATEGORIES
            schedule = WITH_MANY_CATEGORIES if has_many else UNDER_AN_ENVELOPE
        return self._first_of(schedule, "explore")

    def test_alone(self) -> Step:
        return self._first_of(TESTS_ALONE)

    def _first_of(self, schedule: tuple[tuple[str, ...], ...], *then: str) -> Step:
        for kind in *schedule[self._number % len(schedule)], *then:
            step: Step = NO_STEP if kind in self._ranking.without else getattr(self, kind)()
            if step[0] is not None:
                return step
        return NO_STEP

    def steered(self, steer: Steer) -> Step:
        process = self._model.outputs.processes[0]
        assert isinstance(process, GaussianProcess)  # a study's problems have no outputs
        return steer(process, self._allowed, self._rng), "criterion"

    # What the steps share

    @cached_property
    def _drawn_model(self) -> Model:
        return self._ranking.draw(self._rng)

    @cached_property
    def _model(self) -> Model:
        """One of the leading fits, which takes the avoided and the failed points as known."""
        return self._drawn_model.fantasize(np.vstack([self._avoided, self._data.failed]))

    @cached_property
    def _best_model(self) -> Model:
        return self._ranking.best(self._rng)

    @cached_property
    def _worst_cases(self) -> WorstCases:
        return WorstCases(self._model)

    @cached_property
    def _ends(self) -> Array:
        """The model's minima, lowest first."""
        if self._model.is_envelope:
            return self._worst_cases.plausible()
        return model_minima.descend(self._model, self._rng)

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(within(self._data, self._ranking.limits), self._pending, self._outliers)

    def _allowed(self, U: Array) -> Mask:
        """Where the model allows, but not close to a minimum that surely misses the threshold."""
        model, is_allowed = self._model, self._model.allowed(self._avoided, U)
        if np.isinf(self._data.threshold) or model.is_envelope:
            return is_allowed
        harmless = self._ends[~model.may_beat_threshold(self._ends)]
        distance = self._data.cube.distances(U, harmless, np.inf).min(axis=1, initial=np.inf)
        return is_allowed & (distance > 2 * RESOLUTION)

    @property
    def _is_early(self) -> bool:
        return self._number < DESIGNS_BEFORE_TESTS * first_stage(self._data.dim)

    @property
    def _is_large(self) -> bool:
        return len(self._data.y) > MAX_GRAPH_POINTS

    # Steps that test the answer

    def repeat(self) -> Step:
        """A value that may be an outlier."""
        data = self._data
        suspect = None if self._is_early else repeats.suspect(self._best_model, data)
        if suspect is None or not repeats.is_possible(data.U[suspect], data, self._avoided):
            return NO_STEP
        return data.U[suspect], "repeat"

    def periodic_test(self) -> Step:
        return NO_STEP if self._is_early else self._test_of_the_minima()

    def test(self) -> Step:
        """A whole graph costs n², so a large search that has periodic tests makes only those."""
        is_too_dear = self._is_large and not self._model.is_envelope
        return NO_STEP if is_too_dear else self._test_of_the_minima()

    def _test_of_the_minima(self) -> Step:
        if "confirm" in self._ranking.without:
            return NO_STEP
        model = self._best_model
        basins = basins_of(model, model_minima.find(model, self._rng), thin=self._is_large)
        return confirm.next_test(basins, self._avoided) if basins else NO_STEP

    def check(self, jitter: float = 0.003) -> Step:
        """A minimum that only a few failures speak against. The `jitter` keeps it off them."""
        if not len(self._data.failed):
            return NO_STEP
        U = self._ends[admissible.worth_a_try(self._data, self._ends, self._avoided)]
        return (U[0] + self._rng.normal(0, jitter, U.shape[1]), "check") if len(U) else NO_STEP

    # Steps at the known minima

    def contend(self) -> Step:
        """The lowest minimum that is predicted to break a limit, but may keep it."""
        if not (limits := self._ranking.limits):
            return NO_STEP
        U = self._data.feasible.snap(self._ends)
        U = U[~limits.hold(U) & self._allowed(U) & self._model.may_beat_threshold(U)]
        return (U[0], "contend") if len(U) else NO_STEP

    def worst_case(self) -> Step:
        return self._worst_cases.to_run(self._allowed)

    def sharpen(self) -> Step:
        model = self._model
        U = self._worst_cases.to_sharpen(self._rng) if model.is_envelope else self._ends
        U = U[admissible.credible(model.data, U) & model.may_beat_threshold(U)]
        U = U[model.limits.hold(U)] if model.limits else U
        return sharpen(model, U, self._allowed, self._rng, "slope" not in model.without), "sharpen"

    # Steps that look for new minima

    def cover(self) -> Step:
        """Close the gaps between the runs, where that takes few enough."""
        return (self._coverage.next_point(), "cover") if self._coverage.is_within_reach else NO_STEP

    def resolve(self) -> Step:
        """Once they are closed, go where the model's error could hide a dip."""
        if not self._coverage.is_within_reach:
            return NO_STEP
        return self._coverage.uncertain_point(Landscape(self._best_model)), "cover"

    def follow(self) -> Step:
        """Beside a lone good value. It may be a narrow well, which the model takes for noise."""
        return follow(Landscape(self._drawn_model), self._model, self._allowed, self._rng), "follow"

    def prospect(self) -> Step:
        face_share = float(self._data.cube.on_face(self._ends[:2]).mean())  # as at the lowest two
        return prospect(self._model, self._allowed, self._rng, face_share), "prospect"

    def explore(self) -> Step:
        return explore(self._model, self._allowed, self._rng), "explore"
