"""`adaptive`: a kernel and a warp chosen by the data, and criteria aimed at the minima."""

from collections.abc import Collection
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from geilm.adaptive import criteria
from geilm.adaptive.kernels import STRUCTURES
from geilm.adaptive.process import Process
from geilm.adaptive.selection import Fit, conditioned, select
from geilm.core import minima, trust
from geilm.core.box import Array
from geilm.core.method import MOST_POINTS, Evidence, Found, Surrogate, design_size
from geilm.core.sample import Sample

# What a study may leave out, to see whether it pays. Matérn is the kernel of last resort.
PARTS = ("warp", "sharpen", "slope", "prune", *(name for name in STRUCTURES if name != "matern"))
_SHARPEN = 0.65  # of the steps
_TEMPERATURE = 5.0  # a step may follow any fit whose score is within a few of these of the best


class Adaptive:
    def __init__(self, without: Collection[str] = ()) -> None:
        self.without = without
        self._stages: dict[bytes, list[Fit]] = {}

    def fit(self, evidence: Evidence) -> Surrogate | None:
        sample = Sample(evidence)
        return AdaptiveSurrogate(self, evidence, sample) if sample.is_informative else None

    def select(self, U: Array, y: Array, earlier: list[Fit], rng: np.random.Generator) -> list[Fit]:
        kernels = [name for name in STRUCTURES if name not in self.without]
        return select(U, y, kernels, [0] if "warp" in self.without else [1, -1], earlier, rng)

    def latest_fits(self, sample: Sample, evidence: Evidence) -> list[Fit]:
        """Kernels are ranked anew each time the data has grown by a quarter.

        A stage depends only on the points up to it. The stages are kept to save time, and a
        search that starts from a log or a spreadsheet arrives at the same ones.
        """
        n, fits, stages = min(len(sample.y), design_size(sample.dim)), list[Fit](), {}
        while n <= len(sample.y):
            U, y = sample.U[:n], sample.y[:n]
            if np.ptp(y) > 0:
                key = U.tobytes() + y.tobytes()
                fits = self._stages.get(key) or self.select(U, y, fits, evidence.rng("fit", n))
                stages[key] = fits
            n = int(np.ceil(n * (1.25 if n < MOST_POINTS else 2)))
        self._stages = stages
        return fits or self.select(sample.U, sample.y, [], evidence.rng("fit"))


class AdaptiveSurrogate:
    def __init__(self, method: Adaptive, evidence: Evidence, sample: Sample) -> None:
        self.method, self.evidence, self.sample = method, evidence, sample
        self.fits = method.latest_fits(sample, evidence)

    def propose(self, pending: Array) -> tuple[Array, str]:
        sample, box, without = self.sample, self.evidence.box, self.method.without
        step, pending = len(self.evidence.y) + len(pending), box.to_unit(pending)
        rng, allowed = self.evidence.rng("propose", step), partial(sample.allowed, pending=pending)
        odds = np.exp([(fit.score - self.fits[0].score) / _TEMPERATURE for fit in self.fits])
        fit = self.fits[rng.choice(len(odds), p=odds / odds.sum())]
        model = conditioned(fit, sample.U, sample.y, steps=3)[0]
        model = model.believing(np.vstack([pending, sample.failed]))
        if step * _SHARPEN % 1 < _SHARPEN - 1e-9 and "sharpen" not in without:
            U = self._descend(model, 48, rng, ftol=1e-7)
            if len(doubtful := U[sample.worth_a_try(U, pending)]):
                return box.from_unit(doubtful[0] + rng.normal(0, 0.003, box.dim)), "check"
            U = U[sample.credible(U)]
            u = criteria.sharpen(model, U, allowed, rng, "slope" not in without)
            if u is not None:
                return box.from_unit(u), "sharpen"
        if (u := criteria.explore(model, allowed, rng)) is not None:
            return box.from_unit(u), "explore"
        return box.from_unit(sample.emptiest(pending, rng)), "fill"

    def minima(self) -> Found:
        """The strict minima of the best model, less those far less likely than the likeliest."""
        sample, rng = self.sample, self.evidence.rng("starts")
        best = self.method.select(sample.U, sample.y, self.fits, rng)[0]
        model, warp = conditioned(best, sample.U, sample.y, steps=30)
        U = self._descend(model, min(800 * sample.dim, 4000), rng, ftol=1e-10)
        found = trust.assess(model, U, sample, warp.restore)
        found.diagnostics = {"kernel": best.kernel}
        if "prune" in self.method.without or found.trust is None:
            return found
        likely = found.trust.probability
        return found.select(likely >= likely.max(initial=0) / 4)

    def _descend(self, model: Process, count: int, rng: np.random.Generator, ftol: float) -> Array:
        """Distinct ends, lowest first, from random starts and from dips in the data."""
        U, y = self.sample.U, self.sample.y
        dips = np.flatnonzero((y[:, None] <= y[KDTree(U).query(U, k=3)[1]]).all(axis=1))
        dips = dips[np.argsort(y[dips])[: 2 * count]]
        starts = np.vstack([U[dips], rng.random((count, U.shape[1]))])
        ends, _ = minima.merge(*minima.settle(model.mean_and_gradient, starts, ftol), 0.01)
        return ends
