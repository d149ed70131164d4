"""`Checked`: a method whose evidence is read first, and whose minima are evaluated and audited."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from geilm.adaptive.design import EVEN
from geilm.adaptive.method import Adaptive, AdaptiveSurrogate, Steer
from geilm.checks import confirm, missing
from geilm.checks.answer import Answer
from geilm.checks.audit import Audit
from geilm.checks.symptoms import symptoms
from geilm.checks.view import Reading, View, read
from geilm.core.box import Array
from geilm.core.method import Evidence, Found, Method, Surrogate, stages
from geilm.core.sample import Sample

_UNRESOLVED = 0.4  # the most for a minimum whose surroundings are hidden, as by the box's scale
_UNSEEN = 1.0  # the least number of missing minima there, or where the model cannot be trusted
_ANYWHERE = 0.34  # of its side: half the width of a 68 % interval for an idle input


class Checked:
    """`adaptive` under the checks; or an `other` method, with `adaptive`'s model as its judge."""

    def __init__(
        self, other: Method | None = None, without: Collection[str] = (), steer: Steer | None = None
    ) -> None:
        self.other, self.adaptive, self.without = other, Adaptive(without, steer), without
        self.design = other.design if other else EVEN
        self._stage: tuple[bytes, Reading] | None = None

    def fit(self, evidence: Evidence) -> "CheckedSurrogate | None":
        sample = Sample(evidence)
        return CheckedSurrogate(self, evidence, sample) if sample.is_informative else None

    def reading(self, evidence: Evidence, sample: Sample, count: int, is_final: bool) -> Reading:
        """Of the first `count` distinct points. The last one is kept, to save time."""
        U, y = sample.distinct.U[:count], sample.distinct.y[:count]
        key = U.tobytes() + y.tobytes() + bytes([is_final])
        if self._stage is None or self._stage[0] != key:
            self._stage = key, read(U, y, evidence.rng("read", count), is_final)
        return self._stage[1]


class CheckedSurrogate:
    def __init__(self, method: Checked, evidence: Evidence, sample: Sample) -> None:
        self.method, self.evidence, self.sample = method, evidence, sample

    def _look(self, count: int, is_final: bool = False) -> tuple[View, AdaptiveSurrogate]:
        """By the reading of the first `count` points, unless that leaves nothing to model."""
        evidence, sample, adaptive = self.evidence, self.sample, self.method.adaptive
        view = View(evidence, sample, self.method.reading(evidence, sample, count, is_final))
        if (view.idle.any() or view.far_off.any()) and (surrogate := adaptive.fit(view.evidence)):
            return view, surrogate
        view = View(evidence, sample, Reading(np.zeros(sample.dim, dtype=bool)))
        return view, AdaptiveSurrogate(adaptive, evidence, sample)

    @cached_property
    def _for_a_step(self) -> tuple[View, AdaptiveSurrogate, Surrogate | AdaptiveSurrogate]:
        """The view, its judge, and the surrogate that chooses the steps."""
        view, judge = self._look(stages(len(self.sample.distinct.y), self.sample.dim)[-1])
        return view, judge, (self.method.other and self.method.other.fit(view.evidence)) or judge

    def propose(self, pending: Array) -> tuple[Array, str]:
        box, step = self.evidence.box, len(self.evidence.y) + len(pending)
        view, judge, chooser = self._for_a_step
        # Keep away from an outlier as from a pending point, or the same step would come again.
        avoided = np.vstack([pending, self.evidence.X[~view.kept]])[:, ~view.idle]
        x, reason = None, "confirm"
        if confirm.is_turn(step, judge.sample.dim) and "confirm" not in self.method.without:
            u = confirm.next_repeat(self.sample, view.far_off, box.to_unit(pending))
            if u is not None:
                return box.from_unit(u), "repeat"
            narrow = view.evidence.box
            u = confirm.next_minimum(judge.opinion(False), judge.sample, narrow.to_unit(avoided))
            x = None if u is None else narrow.from_unit(u)
        if x is None:
            x, reason = chooser.propose(avoided)
        # Idle inputs go on varying, so that an effect can still show.
        anywhere = box.from_unit(self.evidence.rng("idle", step).random(box.dim))
        return view.widened(x[None], anywhere)[0], reason

    def minima(self) -> Found:
        return self.answer().found

    def answer(self) -> Answer:
        box, count = self.evidence.box, len(self.sample.distinct.y)
        view, judge = self._look(count, is_final=True)
        audit = Audit(judge.opinion(True), judge.sample)
        # The paper's Kriging passes through every value, so under noise its minima say nothing.
        other = self.method.other and not audit.noise and self.method.other.fit(view.evidence)
        prune = "prune" not in self.method.without
        own = audit.minima(prune)
        found = audit.seconded(other.minima()) if other else own
        assert found.trust
        seen, trust = symptoms(audit, found), found.trust
        lacking = missing.expected(audit, own, found)
        is_premature = missing.is_premature(audit, found, count)
        if seen.noise or seen.guess or seen.is_badly_scaled or is_premature or view.is_untested:
            lacking = max(lacking, _UNSEEN)
        is_unresolved = seen.is_badly_scaled | view.beside_untested(found.x)
        most = np.where(is_unresolved, _UNRESOLVED, 1)
        trust = trust._replace(probability=np.minimum(trust.probability, most))
        wide = Found(
            view.widened(found.x, box.lower + box.width / 2),
            found.y,
            trust._replace(x_sd=view.widened(trust.x_sd, _ANYWHERE * box.width)),
            {"kernel": audit.opinion.kernel, "missing": lacking},
        )
        usable = view.kept & ~self.sample.bad

        def surface(X: Array) -> Array:
            U = box.to_unit(X)[:, ~view.idle]
            return audit.opinion.warp.restore(audit.model.mean_and_gradient(U)[0])

        is_noisy = audit.noise > 0
        return Answer(self.evidence, wide, usable, ~view.kept, view.idle, is_noisy, seen, surface)
