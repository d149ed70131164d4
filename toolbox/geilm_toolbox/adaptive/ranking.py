"""From observations to a model: rank the kernels, and condition one of the fits."""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from geilm_toolbox.adaptive import outputs
from geilm_toolbox.adaptive.limits import Limits, within
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.compiled.resuming import Resuming
from geilm_toolbox.gp.composite import Composite
from geilm_toolbox.gp.kernels import KERNELS
from geilm_toolbox.gp.memory import Memory
from geilm_toolbox.gp.selection import BOTH_SIDES, NO_WARP, Fit, conditioned, select
from geilm_toolbox.method import stages
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.tuning import FIT_TEMPERATURE


class Selector:
    """Ranks the kernels of one search, and remembers the ranking of each stage.

    A stage depends only on the points up to it. So the memory only saves time, and a search that
    starts from a log or a spreadsheet arrives at the same fits.
    """

    def __init__(self, without: Collection[str] = (), skipped_stages: int = 0) -> None:
        self.without, self._skipped_stages = without, skipped_stages
        self._kernels = [name for name in KERNELS if name not in without]
        self._sides = [NO_WARP] if "warp" in without else BOTH_SIDES
        self._fits_by_data: dict[bytes, list[Fit]] = {}
        self.resuming = Resuming()
        self.memory = Memory()

    def select(
        self, data: Observations, count: int, earlier: list[Fit], rng: np.random.Generator
    ) -> list[Fit]:
        """On the first `count` points."""
        U, y = data.U[:count], data.y[:count]
        return select(U, y, data.cube, self._kernels, self._sides, earlier, rng)

    def latest_fits(self, data: Observations) -> list[Fit]:
        """Those of the last stage, best first. Each stage starts from the one before."""
        fits: list[Fit] = []
        remembered = {}
        for n in stages(len(data.y), data.dim)[self._skipped_stages :]:
            U, y = data.U[:n], data.y[:n]
            if np.ptp(y) > 0:
                key = U.tobytes() + y.tobytes()
                fits = self._fits_by_data.get(key) or self.select(data, n, fits, data.rng("fit", n))
                remembered[key] = fits
        self._fits_by_data = remembered
        return fits or self.select(data, len(data.y), [], data.rng("fit"))


class Ranking:
    """The models of one table of observations.

    For the answer it is `thorough`: it ranks the kernels again on all the data, and fits longer.
    """

    def __init__(self, selector: Selector, data: Observations, thorough: bool = False) -> None:
        self.data, self._selector, self._thorough = data, selector, thorough
        self.without = selector.without

    @cached_property
    def limits(self) -> Limits | None:
        if not self.data.outputs or not len(self.data.outputs.objective.limited):
            return None
        return Limits(self.data, self._selector.memory, self._thorough)

    @cached_property
    def _composite(self) -> Composite | None:
        return outputs.composite(self.data, self._selector.memory, self._thorough)

    @cached_property
    def _fits(self) -> list[Fit]:
        """To the objective as one number, best first."""
        return self._selector.latest_fits(self.data)

    def draw(self, rng: np.random.Generator) -> Model:
        """From one of the fits at random, the better ones more often."""

        def random_fit() -> Fit:
            best = self._fits[0].score
            odds = np.exp([(fit.score - best) / FIT_TEMPERATURE for fit in self._fits])
            return self._fits[rng.choice(len(odds), p=odds / odds.sum())]

        return self.best(rng) if "draw" in self._selector.without else self._model(random_fit)

    def best(self, rng: np.random.Generator) -> Model:
        def best_fit() -> Fit:
            if self._thorough:
                return self._selector.select(self.data, len(self.data.y), self._fits, rng)[0]
            return self._fits[0]

        return self._model(best_fit)

    def _model(self, choose_fit: Callable[[], Fit]) -> Model:
        """The fits to the objective as one number are made only if no composite serves."""
        data, limits = self.data, self.limits
        rest = within(data, limits), data, limits, self._selector.memory, self._selector.without
        if composite := self._composite:
            return Model("outputs", composite, composite.warp, *rest)
        fit, steps = choose_fit(), 30 if self._thorough else 3
        process, warp = conditioned(fit, data.U, data.y, data.cube, steps, self._selector.resuming)
        return Model(fit.kernel, process, warp, *rest)
