"""`Adaptive`: screen the observations, fit a model, and then choose a point or give the answer."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from geilm.core.box import Array
from geilm.core.minima import Minima
from geilm_toolbox.adaptive import model_minima, outliers, probability, steps
from geilm_toolbox.adaptive.answer import Answer
from geilm_toolbox.adaptive.basins import basins_of
from geilm_toolbox.adaptive.design import EVEN_HYPERCUBE
from geilm_toolbox.adaptive.limits import within
from geilm_toolbox.adaptive.outliers import Screening
from geilm_toolbox.adaptive.ranking import Ranking, Selector
from geilm_toolbox.gp.kernels import KERNELS
from geilm_toolbox.method import NO_STEP, Method, Step, Surrogate, stages
from geilm_toolbox.space.observations import Observations

# What a study may leave out, to see whether it pays. Matérn is the kernel of last resort.
PARTS = (
    "warp",
    "sharpen",
    "slope",
    "prospect",
    "follow",
    "draw",
    "contend",
    "bend",
    "prune",
    "confirm",
    *(name for name in KERNELS if name != "matern"),
)


class Adaptive:
    """A `proposer` may choose the points in place of our criteria. The minima are always ours."""

    def __init__(
        self,
        proposer: Method[Observations] | None = None,
        without: Collection[str] = (),
        steer: steps.Steer | None = None,
    ) -> None:
        self.proposer, self.without, self.steer = proposer, without, steer
        self.design = proposer.design if proposer else EVEN_HYPERCUBE
        # With a proposer, our model is not needed before the first test: for about four stages.
        self.selector = Selector(without, skipped_stages=4 if proposer else 0)

    def fit(self, data: Observations) -> "AdaptiveSurrogate | None":
        self.selector.memory.next_round()
        return AdaptiveSurrogate(self, data) if data.is_informative else None

    def screen(self, data: Observations, count: int) -> Screening:
        """By the first `count` usable evaluations, unless that leaves nothing to model."""
        if data.noisy is False:
            return Screening(data)
        screening = outliers.screened(data, count, self.selector.memory)
        return screening if screening.data.is_informative else Screening(data)


class AdaptiveSurrogate:
    def __init__(self, method: Adaptive, data: Observations) -> None:
        self.method, self.data = method, data

    @cached_property
    def _screening(self) -> Screening:
        last_stage = stages(self.data.usable.sum(), self.data.dim)[-1]
        return self.method.screen(self.data, last_stage)

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.method.selector, self._screening.data)

    @cached_property
    def _proposer(self) -> Surrogate | None:
        if not self.method.proposer:
            return None
        return self.method.proposer.fit(within(self._screening.data, self._ranking.limits))

    def propose(self, pending: Array) -> Step:
        box, method = self.data.box, self.method
        left_out = self.data.X[self._screening.outliers]
        turn = steps.Turn(self._ranking, box.to_unit(pending), box.to_unit(left_out))
        u, reason = turn.test_alone() if method.proposer or method.steer else NO_STEP
        if u is None and self._proposer:
            return self._proposer.propose(np.vstack([pending, left_out]))
        if u is None:
            u, reason = turn.steered(method.steer) if method.steer else turn.own_step()
        return NO_STEP if u is None else (box.from_unit(u), reason)

    def minima(self) -> Minima:
        answer = self.answer()
        diagnostics = {"missing": answer.missing, "stop": answer.can_stop}
        kernel = {"kernel": answer.model.kernel} if answer.model else {}
        minima = replace(answer.minima.select(answer.listed), diagnostics=diagnostics | kernel)
        return minima.from_unit(self.data.box)

    def answer(self) -> Answer:
        return self._answer

    @cached_property
    def _answer(self) -> Answer:
        screening = self.method.screen(self.data, len(self.data))
        rng = screening.data.rng("starts")
        model = Ranking(self.method.selector, screening.data, thorough=True).best(rng)
        ends = model_minima.find(model, rng, thorough=True)
        basins = basins_of(model, ends)
        if basins is None:
            return Answer.without_model(self.data)
        return Answer(screening, probability.assessed(basins), basins)
