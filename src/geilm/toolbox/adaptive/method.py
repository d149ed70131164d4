"""`Adaptive`: screen the observations, fit a model, and then choose a point or give the answer."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from geilm.core.box import Array
from geilm.core.minima import Diagnostics, Minima
from geilm.toolbox.adaptive import confirm, missing, outputs, probability, repeats, steps
from geilm.toolbox.adaptive.answer import Answer
from geilm.toolbox.adaptive.basins import Basins
from geilm.toolbox.adaptive.design import EVEN
from geilm.toolbox.adaptive.landscape import Landscape
from geilm.toolbox.adaptive.limits import within
from geilm.toolbox.adaptive.ranking import Ranking, Selector
from geilm.toolbox.adaptive.screening import Screening, Sound, sound
from geilm.toolbox.gp.kernels import STRUCTURES
from geilm.toolbox.gp.selection import Fit
from geilm.toolbox.method import Method, Surrogate, stages
from geilm.toolbox.space.observations import Observations

# What a study may leave out, to see whether it pays. Matérn is the kernel of last resort.
PARTS = (
    "warp",
    "sharpen",
    "slope",
    "prospect",
    "prune",
    "confirm",
    *(name for name in STRUCTURES if name != "matern"),
)
# Settings written for a release that had these may still name them.
ABSENT_PARTS = ("two_scales", "faces")
_STAGES_BEFORE_TESTS = 4  # about; no model of ours is needed until `confirm.is_turn`


class Adaptive:
    """An `other` method may choose the points. The rows always come from our model."""

    def __init__(
        self,
        proposer: Method[Observations] | None = None,
        without: Collection[str] = (),
        steer: steps.Steer | None = None,
    ) -> None:
        self.other, self.without, self.steer = proposer, without, steer
        self.design = proposer.design if proposer else EVEN
        self.selector = Selector(without, skipped=_STAGES_BEFORE_TESTS if proposer else 0)
        self._stage: tuple[bytes, Sound | None] | None = None

    def fit(self, data: Observations) -> "AdaptiveSurrogate | None":
        return AdaptiveSurrogate(self, data) if data.is_informative else None

    def screen(self, data: Observations, count: int) -> Screening:
        """By the first `count` usable rows, unless that leaves nothing to model."""
        if data.noisy is False or not repeats.any_differed(data):
            return Screening(data)
        U, y = data.unaveraged.U[:count], data.unaveraged.y[:count]
        key = U.tobytes() + y.tobytes()
        if self._stage is None or self._stage[0] != key:
            self._stage = key, sound(U, y, data.cube, data.rng("read", count))
        screening = Screening(data, self._stage[1])
        return screening if screening.data.is_informative else Screening(data)


class AdaptiveSurrogate:
    def __init__(self, method: Adaptive, data: Observations) -> None:
        self.method, self.data = method, data

    @cached_property
    def _screening(self) -> Screening:
        return self.method.screen(self.data, stages(self.data.usable.sum(), self.data.dim)[-1])

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.method.selector, self._screening.data)

    @cached_property
    def _other(self) -> Surrogate | None:
        if not self.method.other:
            return None
        limits = self._ranking.of_outputs(thorough=False)[1]
        return self.method.other.fit(within(self._screening.data, limits))

    def propose(self, pending: Array) -> tuple[Array, str]:
        data, method, step = self.data, self.method, len(self.data) + len(pending)
        # Keep away from an outlier as from a pending point, or the same step would come again.
        avoided = np.vstack([pending, data.X[self._screening.outliers]])
        U, test = data.box.to_unit(avoided), None
        if confirm.is_turn(step, data.dim) and "confirm" not in method.without:
            test = steps.next_test(self._ranking, U)
        if not test and self._other:
            return self._other.propose(avoided)
        u, reason = test or steps.next_point(self._ranking, U, method.without, method.steer)
        return data.box.from_unit(u), reason

    def minima(self) -> Minima:
        answer = self.answer()
        figures = answer.minima.diagnostics | {"stop": answer.can_stop}
        return replace(answer.minima, diagnostics=figures).from_unit(self.data.box)

    def answer(self) -> Answer:
        return self._answer

    def fits_of_outputs(self) -> list[Fit | None]:
        return outputs.of_all(self._answer.screening.data, self.method.selector.of_outputs)

    @cached_property
    def _answer(self) -> Answer:
        screening = self.method.screen(self.data, len(self.data))
        model = Ranking(self.method.selector, screening.data).best(thorough=True)
        if not len((ground := Landscape(model)).nodes[0]):
            return Answer.without_model(self.data)
        basins = Basins(ground, prune="prune" not in self.method.without)
        minima = probability.assessed(basins)
        figures: Diagnostics = {
            "kernel": model.kernel,
            "missing": missing.expected(basins, minima.probability),
        }
        return Answer(screening, replace(minima, diagnostics=figures), basins)
