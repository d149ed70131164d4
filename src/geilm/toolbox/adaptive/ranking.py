"""From observations to a model: rank the kernels, condition one, and descend on its mean."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.compiled.linalg import Resuming
from geilm.core import descents
from geilm.core.box import Array
from geilm.toolbox.adaptive import envelope, outputs
from geilm.toolbox.adaptive.limits import Limits, within
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.gp.composite import Composite
from geilm.toolbox.gp.kernels import STRUCTURES
from geilm.toolbox.gp.selection import SIDES, Fit, conditioned, select
from geilm.toolbox.method import stages
from geilm.toolbox.space.observations import Observations

# The numbers were set on the replication and the own development problems.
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


class Selector:
    """Ranks the kernels of one search, and remembers the rankings of its stages."""

    def __init__(self, without: Collection[str] = (), skipped: int = 0) -> None:
        self._skipped = skipped  # first stages, which only a method that chooses points needs
        self._kernels = [name for name in STRUCTURES if name not in without]
        self._sides = [0] if "warp" in without else SIDES
        self._stages: dict[bytes, list[Fit]] = {}
        self.resuming, self.of_outputs = Resuming(), outputs.Fits()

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
    """The models of one table of observations."""

    def __init__(self, selector: Selector, data: Observations) -> None:
        self.data, self._selector = data, selector
        self._of_outputs: dict[bool, tuple[Composite | None, Limits | None]] = {}

    @cached_property
    def _fits(self) -> list[Fit]:
        """To the objective as one number, best first."""
        return self._selector.latest_fits(self.data)

    def of_outputs(self, thorough: bool) -> tuple[Composite | None, Limits | None]:
        if thorough not in self._of_outputs:
            data, fits = self.data, self._selector.of_outputs
            is_limited = data.outputs and len(data.outputs.objective.limited)
            self._of_outputs[thorough] = (
                outputs.combined(data, fits, thorough),
                Limits(data, fits, thorough) if is_limited else None,
            )
        return self._of_outputs[thorough]

    def draw(self, rng: np.random.Generator) -> Model:
        """One of the fits at random, the better ones more often. It has no ends."""

        def fit() -> Fit:
            odds = np.exp([(fit.score - self._fits[0].score) / _TEMPERATURE for fit in self._fits])
            return self._fits[rng.choice(len(odds), p=odds / odds.sum())]

        return self._model(fit, _FOR_A_STEP)

    def best(self, thorough: bool) -> Model:
        """For a `thorough` model, the kernels are first ranked again on all the data."""
        data, rng = self.data, self.data.rng("starts")
        effort = _for_the_answer(data.dim) if thorough else _FOR_A_STEP

        def fit() -> Fit:
            fits = self._fits
            return (self._selector.select(data, len(data.y), fits, rng) if thorough else fits)[0]

        model = self._model(fit, effort)
        ends = descend(model, rng, effort)
        mean = model.process.mean_and_gradient
        return model._replace(ends=model.data.feasible.among_steps(mean, ends))

    def _model(self, choose: Callable[[], Fit], effort: Effort) -> Model:
        data, (composite, limits) = self.data, self.of_outputs(effort != _FOR_A_STEP)
        rest = within(data, limits), data, limits, data.U[:0]
        if composite:
            return Model("outputs", composite, composite.warp, *rest)
        fit, resuming = choose(), self._selector.resuming
        process, warp = conditioned(fit, data.U, data.y, data.cube, effort.fit_steps, resuming)
        return Model(fit.kernel, process, warp, *rest)


def descend(model: Model, rng: np.random.Generator, effort: Effort = _FOR_A_STEP) -> Array:
    """Distinct ends, lowest first, from random starts and from the lowest dips in the data."""
    data, process = model.data, model.process
    U, y, feasible = data.U, data.y, data.feasible
    _, nearest = data.cube.tree(U).query(U, k=1 + _NEIGHBOURS)
    dips = np.flatnonzero((y[:, None] <= y[nearest]).all(axis=1))
    dips = dips[np.argsort(y[dips])[: 2 * effort.starts]]
    count = max(effort.starts, envelope.STARTS_A_CATEGORY * data.cube.combinations)
    anywhere = feasible.scatter(rng.random((count, data.dim)), rng)
    starts = np.vstack([np.clip(U[dips], 0, 1), anywhere])
    mean = feasible.penalized(process.mean_and_gradient)
    ends, values = data.cube.minimize(mean, starts, descents.CONVERGENCE._replace(ftol=effort.ftol))
    if least := model.least:
        own, terms = envelope.own_minima(least, data, rng)
        if len(own := own[envelope.leads(least, own, terms) > 0]):
            ends, values = np.vstack([ends, own]), np.append(values, mean(own)[0])
    return data.cube.merge(ends, values, envelope.SAME_END)[0]
