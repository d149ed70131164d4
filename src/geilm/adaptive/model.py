"""From observations to a model: rank the kernels, condition one, and descend on its mean."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geilm.compiled.linalg import Resuming
from geilm.core import descents
from geilm.core.box import Array
from geilm.core.method import stages
from geilm.gp.kernels import STRUCTURES
from geilm.gp.process import GaussianProcess
from geilm.gp.selection import SIDES, Fit, conditioned, select
from geilm.gp.warp import Warp
from geilm.space.observations import Observations

# The numbers were set on the replication and the own development problems.
_SAME_END = 0.01  # of the box: well inside the default resolution
_NEIGHBOURS = 2  # a point below this many of its nearest others is a dip in the data
_TEMPERATURE = 5.0  # a step may follow any fit whose score is within a few of these of the best


class Effort(NamedTuple):
    """How closely to look at a model: roughly for a step, thoroughly for the answer."""

    fit_steps: int
    starts: int
    ftol: float


_FOR_A_STEP = Effort(fit_steps=3, starts=48, ftol=1e-7)


def _for_the_answer(dim: int) -> Effort:
    return Effort(fit_steps=30, starts=min(800 * dim, 4000), ftol=1e-10)


class Model(NamedTuple):
    """A process on warped values, and where descents on its mean end, lowest first."""

    kernel: str
    process: GaussianProcess
    warp: Warp
    ends: Array

    def predict(self, U: Array) -> Array:
        """The mean, with the warp undone."""
        return self.warp.restore(self.process.mean_and_gradient(U)[0])


class Selector:
    """Ranks the kernels of one search, and remembers the rankings of its stages."""

    def __init__(self, without: Collection[str] = (), skipped: int = 0) -> None:
        self._skipped = skipped  # first stages, which only a method that chooses points needs
        self._kernels = [name for name in STRUCTURES if name not in without]
        self._sides = [0] if "warp" in without else SIDES
        self._stages: dict[bytes, list[Fit]] = {}
        self.resuming = Resuming()

    def select(
        self, data: Observations, count: int, earlier: list[Fit], rng: np.random.Generator
    ) -> list[Fit]:
        """On the first `count` points."""
        U, y = data.U[:count], data.y[:count]
        return select(U, y, data.cube, self._kernels, self._sides, earlier, rng)

    def latest_fits(self, data: Observations) -> list[Fit]:
        """Kernels are ranked anew each time the data has grown by a quarter.

        A stage depends only on the points up to it. The stages are kept to save time, and a
        search that starts from a log or a spreadsheet arrives at the same ones.
        """
        fits, kept = list[Fit](), {}
        for n in stages(len(data.y), data.dim)[self._skipped :]:
            U, y = data.U[:n], data.y[:n]
            if np.ptp(y) > 0:
                key = U.tobytes() + y.tobytes()
                fits = self._stages.get(key) or self.select(data, n, fits, data.rng("fit", n))
                kept[key] = fits
        self._stages = kept
        return fits or self.select(data, len(data.y), [], data.rng("fit"))


class Ranking:
    """The fits to one table of observations, best first."""

    def __init__(self, selector: Selector, data: Observations) -> None:
        self.data, self._selector, self._fits = data, selector, selector.latest_fits(data)

    def draw(self, rng: np.random.Generator) -> GaussianProcess:
        """One of the fits at random, the better ones more often, on all the data."""
        odds = np.exp([(fit.score - self._fits[0].score) / _TEMPERATURE for fit in self._fits])
        fit = self._fits[rng.choice(len(odds), p=odds / odds.sum())]
        return self._conditioned(fit, _FOR_A_STEP)[0]

    def best(self, thorough: bool) -> Model:
        """For a `thorough` model, the kernels are first ranked again on all the data."""
        data, rng = self.data, self.data.rng("starts")
        fit, effort = self._fits[0], _FOR_A_STEP
        if thorough:
            fit = self._selector.select(data, len(data.y), self._fits, rng)[0]
            effort = _for_the_answer(data.dim)
        process, warp = self._conditioned(fit, effort)
        ends = descend(process, data, rng, effort)
        return Model(
            fit.kernel, process, warp, data.feasible.among_steps(process.mean_and_gradient, ends)
        )

    def _conditioned(self, fit: Fit, effort: Effort) -> tuple[GaussianProcess, Warp]:
        data, resuming = self.data, self._selector.resuming
        return conditioned(fit, data.U, data.y, data.cube, effort.fit_steps, resuming)


def descend(
    process: GaussianProcess,
    data: Observations,
    rng: np.random.Generator,
    effort: Effort = _FOR_A_STEP,
) -> Array:
    """Distinct ends, lowest first, from random starts and from the lowest dips in the data."""
    U, y, feasible = data.U, data.y, data.feasible
    _, nearest = data.cube.tree(U).query(U, k=1 + _NEIGHBOURS)
    dips = np.flatnonzero((y[:, None] <= y[nearest]).all(axis=1))
    dips = dips[np.argsort(y[dips])[: 2 * effort.starts]]
    anywhere = feasible.scatter(rng.random((effort.starts, data.dim)), rng)
    starts, mean = np.vstack([np.clip(U[dips], 0, 1), anywhere]), process.mean_and_gradient
    ends, values = descents.minimize_locally(
        feasible.penalized(mean), starts, effort.ftol, cube=data.cube
    )
    return descents.merge(ends, values, _SAME_END, data.cube)[0]
