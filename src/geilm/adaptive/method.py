"""`adaptive`: a kernel and a warp chosen by the data, and criteria aimed at the minima."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geilm.adaptive import criteria
from geilm.adaptive.kernels import STRUCTURES
from geilm.adaptive.process import Process, WithCopies
from geilm.adaptive.selection import SIDES, Fit, conditioned, select
from geilm.adaptive.warp import Warp
from geilm.compiled.linalg import Resuming
from geilm.core import minima
from geilm.core.box import Array
from geilm.core.method import Evidence, stages
from geilm.core.sample import Sample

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

# The numbers were set on the paper's and the development problems.
_SHARPEN = 0.8  # of the steps
_NUDGE = 0.003  # of the box, so that a check never repeats a point that failed
_SAME_END = 0.01  # of the box: well inside the scores' tolerance
_NEIGHBOURS = 2  # a point below this many of its nearest others is a dip in the data
_TEMPERATURE = 5.0  # a step may follow any fit whose score is within a few of these of the best


class _Care(NamedTuple):
    """How closely to look at a model: roughly for a step, thoroughly for the answer."""

    fit_steps: int
    starts: int
    ftol: float


_FOR_A_STEP = _Care(fit_steps=3, starts=48, ftol=1e-7)


def _for_the_answer(dim: int) -> _Care:
    return _Care(fit_steps=30, starts=min(800 * dim, 4000), ftol=1e-10)


class Opinion(NamedTuple):
    """A model, and where descents on its mean end, lowest first. `checks` makes an answer of it."""

    kernel: str
    model: Process
    warp: Warp
    ends: Array


# Chooses the steps in place of our criteria, for a study of other criteria.
Steer = Callable[[Process, Sample, criteria.Allowed, np.random.Generator], Array]


class Adaptive:
    def __init__(self, without: Collection[str] = (), steer: Steer | None = None) -> None:
        self.without, self.steer = without, steer
        self._stages: dict[bytes, list[Fit]] = {}
        self.resuming = Resuming()

    def fit(self, evidence: Evidence) -> "AdaptiveSurrogate | None":
        sample = Sample(evidence)
        return AdaptiveSurrogate(self, evidence, sample) if sample.is_informative else None

    def select(self, U: Array, y: Array, earlier: list[Fit], rng: np.random.Generator) -> list[Fit]:
        kernels = [name for name in STRUCTURES if name not in self.without]
        return select(U, y, kernels, [0] if "warp" in self.without else SIDES, earlier, rng)

    def latest_fits(self, sample: Sample, evidence: Evidence) -> list[Fit]:
        """Kernels are ranked anew each time the data has grown by a quarter.

        A stage depends only on the points up to it. The stages are kept to save time, and a
        search that starts from a log or a spreadsheet arrives at the same ones.
        """
        fits, kept, distinct = list[Fit](), {}, sample.distinct
        for n in stages(len(distinct.y), sample.dim):
            U, y = distinct.U[:n], distinct.y[:n]
            if np.ptp(y) > 0:
                key = U.tobytes() + y.tobytes()
                fits = self._stages.get(key) or self.select(U, y, fits, evidence.rng("fit", n))
                kept[key] = fits
        self._stages = kept
        return fits or self.select(distinct.U, distinct.y, [], evidence.rng("fit"))


class AdaptiveSurrogate:
    def __init__(self, method: Adaptive, evidence: Evidence, sample: Sample) -> None:
        self.method, self.evidence, self.sample = method, evidence, sample
        self.fits = method.latest_fits(sample, evidence)

    def propose(self, pending: Array) -> tuple[Array, str]:
        box, step = self.evidence.box, len(self.evidence.y) + len(pending)
        u, reason = self._choose(step, box.to_unit(pending), self.evidence.rng("propose", step))
        return box.from_unit(u), reason

    def _choose(self, step: int, pending: Array, rng: np.random.Generator) -> tuple[Array, str]:
        sample, without = self.sample, self.method.without
        model = self._plausible_model(rng).believing(np.vstack([pending, sample.failed]))
        allowed = partial(sample.allowed, pending=pending)
        if self.method.steer:
            return self.method.steer(model, sample, allowed, rng), "criterion"
        if _is_turn_to_sharpen(step) and "sharpen" not in without:
            U = self._descend(model, _FOR_A_STEP, rng)
            if len(doubtful := U[sample.worth_a_try(U, pending)]):
                return doubtful[0] + rng.normal(0, _NUDGE, sample.dim), "check"
            U = U[sample.credible(U)]
            u = criteria.sharpen(model, U, sample.region, allowed, rng, "slope" not in without)
            if u is not None:
                return u, "sharpen"
            if "prospect" not in without:
                u = criteria.prospect(model, sample.region, allowed, rng)
                if u is not None:
                    return u, "prospect"
        if (u := criteria.explore(model, sample.region, allowed, rng)) is not None:
            return u, "explore"
        return sample.emptiest(pending, rng), "fill"

    def _plausible_model(self, rng: np.random.Generator) -> Process:
        """One of the fits at random, the better ones more often, on all the data."""
        odds = np.exp([(fit.score - self.fits[0].score) / _TEMPERATURE for fit in self.fits])
        fit = self.fits[rng.choice(len(odds), p=odds / odds.sum())]
        return self._conditioned(fit, _FOR_A_STEP)[0]

    def _conditioned(self, fit: Fit, care: _Care) -> tuple[Process, Warp]:
        U, y, source = self.sample.distinct
        model, warp = conditioned(fit, U, y, care.fit_steps, self.method.resuming)
        return WithCopies(model, self.sample.U, source) if len(source) > len(y) else model, warp

    def opinion(self, thorough: bool) -> Opinion:
        """That of the best fit. For the answer, the kernels are ranked on all the data."""
        sample, rng = self.sample, self.evidence.rng("starts")
        best, care = self.fits[0], _FOR_A_STEP
        if thorough:
            best = self.method.select(sample.distinct.U, sample.distinct.y, self.fits, rng)[0]
            care = _for_the_answer(sample.dim)
        model, warp = self._conditioned(best, care)
        ends = sample.region.among_steps(model.mean_and_gradient, self._descend(model, care, rng))
        return Opinion(best.kernel, model, warp, ends)

    def _descend(self, model: Process, care: _Care, rng: np.random.Generator) -> Array:
        """Distinct ends, lowest first, from random starts and from the lowest dips in the data."""
        U, y, region = self.sample.U, self.sample.y, self.sample.region
        _, nearest = KDTree(U).query(U, k=1 + _NEIGHBOURS)
        dips = np.flatnonzero((y[:, None] <= y[nearest]).all(axis=1))
        dips = dips[np.argsort(y[dips])[: 2 * care.starts]]
        anywhere = region.scatter(rng.random((care.starts, U.shape[1])), rng)
        starts = np.vstack([np.clip(U[dips], 0, 1), anywhere])
        ends, values = minima.settle(region.walled(model.mean_and_gradient), starts, care.ftol)
        return minima.merge(ends, values, _SAME_END)[0]


def _is_turn_to_sharpen(step: int) -> bool:
    """True for a share `_SHARPEN` of the steps, evenly spread. The margin is against rounding."""
    return step * _SHARPEN % 1 < _SHARPEN - 1e-9
