"""The one loop that every method, study and user goes through: design, fit, propose."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core.box import ROUNDED, Array
from geilm.core.minima import Minima
from geilm.core.streams import random_stream
from geilm_toolbox import checks
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.adaptive.method import AdaptiveSurrogate
from geilm_toolbox.evaluation import Evaluation, Trial
from geilm_toolbox.files import earlier, given, names
from geilm_toolbox.files.log import Log
from geilm_toolbox.method import Surrogate
from geilm_toolbox.program.program import Program
from geilm_toolbox.result.message import message
from geilm_toolbox.result.predictor import Predictor
from geilm_toolbox.result.result import Result
from geilm_toolbox.result.summary import summarise
from geilm_toolbox.result.tables import evaluation_table
from geilm_toolbox.search.ledger import Ledger
from geilm_toolbox.search.options import SearchOptions
from geilm_toolbox.search.scorer import Scorer, output_table
from geilm_toolbox.space.admissible import emptiest
from geilm_toolbox.space.observations import SAME_POINT, Observations
from geilm_toolbox.space.outputs import Outputs
from geilm_toolbox.space.space import Space
from geilm_toolbox.threads import one_thread

_KEPT = "The evaluations so far are in this exception's attribute `evaluations`."


class _Fitted(NamedTuple):
    told: int  # evaluations
    data: Observations
    surrogate: Surrogate | None  # None if there is nothing to learn from the data


class Loop:
    """What `Search`, `find_minima`, the commands and studies drive. Values go to its `ledger`.

    Threads take turns at fitting, but a value never waits for a fit to be recorded.
    For a `program`, each point is rounded to the digits that it gets, before it is recorded.
    """

    def __init__(
        self,
        space: Space,
        options: SearchOptions,
        evaluations: Any = None,
        log: Log | None = None,
        program: Program | None = None,
    ) -> None:
        names.check(space.names)
        self.space, self.options = space, options
        self._method = options.new_method()
        n_init = options.n_init or space.design_size(self._method.design)
        rng = random_stream(options.seed, "design", 0)
        self._rounded = program.placeholders.rounded if program else None
        self._design = space.design(n_init, self._method.design, rng)
        if self._rounded:
            X = self._rounded(self._design)
            self._design = X[np.sort(np.unique(X, axis=0, return_index=True)[1])]
        self.settings = options.arguments(n_init)  # those that repeat the search, for its report
        self._fitted: _Fitted | None = None
        self._lock = threading.RLock()
        earlier_evaluations = earlier.read(evaluations, space, options.spec)
        scorer = Scorer(options.spec, space.names, may_grow=bool(program))
        self.ledger = Ledger(space, scorer, log, program.reread if program else None)
        self.ledger.record(earlier_evaluations, are_earlier=True)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None, "_fitted": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def reserve(self, n: int) -> list[Trial]:
        """n new points, which are pending until they are told; fewer if the steps run out."""
        n, trials = checks.count("n", n, 1), list[Trial]()
        with self._lock, one_thread(), self.keeping_evaluations():
            self.ledger.catch_up()
            self.ledger.check_room(n)
            told, pending = self.ledger.told_and_pending()
            try:
                trials += (self.ledger.reserve(x, "design") for x in self._unused_design(n))
                while len(trials) < n:
                    waiting = np.vstack([pending, *(trial.evaluation.x for trial in trials)])
                    if not (proposal := self._propose(told, waiting)):
                        break
                    trials.append(self.ledger.reserve(*proposal))
            except BaseException:
                self.ledger.forget(trials)  # the caller will never see them
                raise
        return trials

    def ask(self, n: int) -> Array:
        return self.ledger.stacked(trial.evaluation for trial in self.reserve(n))

    def ask_or_raise(self, n: int) -> Any:
        """With labels."""
        if not len(X := self.ask(n)):
            raise RuntimeError("no point is left: every allowed one is evaluated or pending")
        return self.space.labelled(X)

    def tell(self, X: Any, y: Any) -> None:
        points = self.space.checked(given.points(X, self.space))
        evaluations = given.evaluated(points, y, "told", self.options.spec.needs_names)
        with self.keeping_evaluations():
            self.ledger.record(evaluations)

    def minima(self) -> Minima:
        """In the method's box."""
        with self._lock, one_thread():
            _, data, surrogate = self._fit(self.ledger.told())
            return surrogate.minima() if surrogate else Minima.at(data.X[:0], np.empty(0))

    def answer(self, told: list[Evaluation] | None = None) -> Answer:
        """In the unit cube. Only `Adaptive` has one; a study asks other methods for `minima`."""
        _, data, surrogate = self._fit(self.ledger.told() if told is None else told)
        if isinstance(surrogate, AdaptiveSurrogate):
            return surrogate.answer()
        return Answer.without_model(data)

    def can_stop_early(self) -> bool:
        with self._lock, one_thread():
            return self.answer().can_stop

    def result(self, objective: str = "") -> Result:
        """`objective` describes it in the message, where no output's name does."""
        with self._lock, one_thread(), self.keeping_evaluations():
            told, space, sign = self.ledger.told(), self.space, self.options.sign
            answer = self.answer(told)
            predictor = Predictor(space, answer.model, sign) if answer.model else None
            text = message(answer, space, told, sign, objective)
            return summarise(answer, predictor, space, told, sign, self.settings, text)

    @contextlib.contextmanager
    def keeping_evaluations(self) -> Iterator[None]:
        """Give any exception the evaluations so far."""
        try:
            yield
        except BaseException as error:
            error.evaluations = evaluation_table(self.space, self.ledger.told())  # type: ignore[attr-defined]
            if _KEPT not in getattr(error, "__notes__", ()):
                error.add_note(_KEPT)
            raise

    def _unused_design(self, n: int) -> Array:
        """Up to n points of the initial design, as many as it takes to reach its size."""
        known = self.ledger.points()
        known = self.space.to_unit(known[self.space.in_bounds(known)])
        n = min(n, len(self._design) - len(known))
        if n <= 0 or not len(known):
            return self._design[: max(n, 0)]
        distance = cdist(known, self.space.to_unit(self._design), "chebyshev")
        if distance.min(axis=1).max() <= ROUNDED:  # all from this design: carry on in order
            return np.delete(self._design, distance.argmin(axis=1), axis=0)[:n]
        return np.asarray(self._design[np.argsort(-distance.min(axis=0))[:n]])

    def _fit(self, told: list[Evaluation]) -> _Fitted:
        if self._fitted is None or self._fitted.told != len(told):
            data = self._observations(told)
            self._fitted = _Fitted(len(told), data, self._method.fit(data))
        return self._fitted

    def _observations(self, told: list[Evaluation]) -> Observations:
        space, options = self.space, self.options
        Z, numbers = space.modelled(self.ledger.stacked(told))
        y = options.sign * np.array([evaluation.value for evaluation in told])[numbers]
        y[~np.isfinite(y)] = np.nan
        outputs = None
        if objective := self.ledger.scorer.objective:
            outputs = Outputs(objective, output_table(told, objective)[numbers], options.sign)
            # The objective may have grown in another thread, since `told` was taken.
            y[np.isnan(outputs.table[:, objective.members]).any(axis=1)] = np.nan
        data = Observations(
            space.box,
            Z,
            y,
            numbers,
            options.seed,
            space.feasible,
            options.resolution,
            options.noisy,
            outputs,
            np.inf if options.threshold is None else options.sign * options.threshold,
        )
        return data.unaveraged if data.noisy is None and data.replicates_show_noise() else data

    def _propose(self, told: list[Evaluation], waiting: Array) -> tuple[Array, str] | None:
        """The method's choice, or else the emptiest place: the first that may be evaluated."""
        _, data, surrogate = self._fit(told)
        box, (pending, _) = self.space.box, self.space.modelled(waiting)
        if surrogate and self.options.method != "lhs":
            z, reason = surrogate.propose(pending)
            if z is not None and (x := self._admitted(z)) is not None:
                return x, reason
        u = emptiest(data, box.to_unit(pending), data.rng("propose", len(self.ledger)))
        return None if (x := self._admitted(box.from_unit(u))) is None else (x, "fill")

    def _admitted(self, z: Array) -> Array | None:
        """The user's point, unless it breaks a constraint, or rounding has made it an old one."""
        X = self.space.points(z[None])
        has_moved_far = False
        if self._rounded:
            exact, X = X, self._rounded(X)
            has_moved_far = self.space.offsets(X, exact[0]).max() > SAME_POINT
        may_repeat = self.options.noisy or not (self.space.feasible.has_steps or has_moved_far)
        is_old = not may_repeat and self.space.is_among(X[0], self.ledger.points())
        return X[0] if self.space.meets_constraints(X) and not is_old else None
