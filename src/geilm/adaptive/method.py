"""`Adaptive`: screen the observations, fit a model, and then choose a point or give the answer."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from geilm.adaptive import confirm, missing
from geilm.adaptive.answer import Answer
from geilm.adaptive.design import EVEN
from geilm.adaptive.model import Ranking, Selector
from geilm.adaptive.probability import Audit
from geilm.adaptive.screening import Screening, Suspects, suspects
from geilm.adaptive.steps import Steer, next_point
from geilm.adaptive.symptoms import symptoms
from geilm.core.box import Array
from geilm.core.method import Method, Surrogate, stages
from geilm.core.minima import Minima
from geilm.gp.kernels import STRUCTURES
from geilm.space.observations import Observations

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

_UNRESOLVED = 0.4  # the most for a minimum whose surroundings are hidden, as by the box's scale
_UNSEEN = 1.0  # the least number of missing minima there, or where the model cannot be trusted
_MIDDLE, _ANYWHERE = 0.5, 0.34  # an idle input's place, and half the width of its 68 % interval


class Adaptive:
    """With an `other` method, that one chooses points and lists minima, and our model judges."""

    def __init__(
        self,
        other: Method[Observations] | None = None,
        without: Collection[str] = (),
        steer: Steer | None = None,
    ) -> None:
        self.other, self.without, self.steer = other, without, steer
        self.design, self.selector = other.design if other else EVEN, Selector(without)
        self._stage: tuple[bytes, Suspects] | None = None

    def fit(self, data: Observations) -> "AdaptiveSurrogate | None":
        return AdaptiveSurrogate(self, data) if data.is_informative else None

    def screen(self, data: Observations, count: int, is_final: bool) -> Screening:
        """By the first `count` distinct points, unless that leaves nothing to model."""
        U, y = data.distinct.U[:count], data.distinct.y[:count]
        key = U.tobytes() + y.tobytes() + bytes([is_final])
        if self._stage is None or self._stage[0] != key:
            self._stage = key, suspects(U, y, data.rng("read", count), is_final)
        screening = Screening(data, self._stage[1])
        return screening if screening.data.is_informative else Screening(data)


class AdaptiveSurrogate:
    def __init__(self, method: Adaptive, data: Observations) -> None:
        self.method, self.data = method, data

    @cached_property
    def _for_a_step(self) -> tuple[Screening, Ranking, Surrogate | None]:
        method, stage = self.method, stages(len(self.data.distinct.y), self.data.dim)[-1]
        screening = method.screen(self.data, stage, is_final=False)
        ranking = Ranking(method.selector, screening.data)
        return screening, ranking, method.other.fit(screening.data) if method.other else None

    def propose(self, pending: Array) -> tuple[Array, str]:
        data, method, step = self.data, self.method, len(self.data) + len(pending)
        screening, ranking, other = self._for_a_step
        # Keep away from an outlier as from a pending point, or the same step would come again.
        avoided = np.vstack([pending, data.X[screening.outliers]])[:, ~screening.idle]
        narrow, u, reason = screening.data.box, None, "confirm"
        if confirm.is_turn(step, narrow.dim) and "confirm" not in method.without:
            u = confirm.next_repeat(data, screening.far_off, data.box.to_unit(pending))
            if u is not None:
                return data.box.from_unit(u), "repeat"
            u = confirm.next_minimum(ranking.best(False), ranking.data, narrow.to_unit(avoided))
        if u is not None:
            x = narrow.from_unit(u)
        elif other:
            x, reason = other.propose(avoided)
        else:
            u, reason = next_point(ranking, narrow.to_unit(avoided), method.without, method.steer)
            x = narrow.from_unit(u)
        # Idle inputs go on varying, so that an effect can still show.
        anywhere = data.box.from_unit(data.rng("idle", step).random(data.dim))
        return screening.widened(x[None], anywhere)[0], reason

    def minima(self) -> Minima:
        return self.answer().minima.from_unit(self.data.box)

    def answer(self) -> Answer:
        method, count = self.method, len(self.data.distinct.y)
        screening = method.screen(self.data, count, is_final=True)
        data = screening.data
        audit = Audit(Ranking(method.selector, data).best(thorough=True), data)
        # The paper's Kriging passes through every value, so under noise its minima say nothing.
        other = method.other and not audit.noise and method.other.fit(data)
        own = audit.minima(prune="prune" not in method.without)
        listed = audit.seconded(other.minima().to_unit(data.box)) if other else own
        seen, lacking = symptoms(audit, listed), missing.expected(audit, own, listed)
        is_unseen = seen.noise or seen.guess or seen.is_badly_scaled or screening.is_untested
        if is_unseen or missing.is_premature(audit, listed, count):
            lacking = max(lacking, _UNSEEN)
        is_unresolved = seen.is_badly_scaled | screening.beside_untested(listed.x)
        minima = replace(
            listed,
            x=screening.widened(listed.x, _MIDDLE),
            x_sd=screening.widened(listed.x_sd, _ANYWHERE),
            probability=np.minimum(listed.probability, np.where(is_unresolved, _UNRESOLVED, 1)),
            diagnostics={"kernel": audit.model.kernel, "missing": lacking},
        )
        return Answer(screening, minima, audit.model, audit.noise > 0, seen)
