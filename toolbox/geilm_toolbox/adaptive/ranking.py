"""From observations to a model: rank the kernels, and condition one of the fits."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from geilm_toolbox.adaptive import outputs
from geilm_toolbox.adaptive.limits import Limits, within
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.compiled.resuming import Resuming
from geilm_toolbox.gp.emulator import Emulator, Group
from geilm_toolbox.gp.kernels import KERNELS
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.reduction import Reduction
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
        self._rankings = Memory()  # its rounds are only the steps that need a ranking
        self.resuming = Resuming()
        self.memory = Memory()

    def select(
        self, data: Observations, count: int, earlier: list[Fit], rng: np.random.Generator | None
    ) -> list[Fit]:
        """On the first `count` points. Without an `rng`, it takes that of the stage."""
        U, y, rng = data.U[:count], data.y[:count], rng or data.rng("fit", count)
        return select(U, y, data.cube, self._kernels, self._sides, earlier, rng)

    def latest_fits(self, data: Observations) -> list[Fit]:
        """Those of the last stage, best first. Each stage starts from the one before."""
        self._rankings.next_round()
        fits: list[Fit] = []
        for n in stages(len(data.y), data.dim)[self._skipped_stages :]:
            if np.ptp(data.y[:n]) > 0:
                key = fingerprint(data.U[:n], data.y[:n])
                fits = self._rankings.get(key, self.select, data, n, fits, None)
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
    def _of_outputs(self) -> Model | None:
        found = outputs.emulated(self.data, self._selector.memory, self._thorough)
        return self._model("outputs", *found) if found else None

    @cached_property
    def _fits(self) -> list[Fit]:
        """To the objective as one number, best first. They are needed only without outputs."""
        return self._selector.latest_fits(self.data)

    def draw(self, rng: np.random.Generator) -> Model:
        """From one of the fits at random, the better ones more often."""
        if self._of_outputs or "draw" in self.without:
            return self.best(rng)
        odds = np.exp([(fit.score - self._fits[0].score) / FIT_TEMPERATURE for fit in self._fits])
        return self._of_fit(self._fits[rng.choice(len(odds), p=odds / odds.sum())])

    def best(self, rng: np.random.Generator) -> Model:
        if self._of_outputs:
            return self._of_outputs
        data, fits = self.data, self._fits
        if self._thorough:
            fits = self._selector.select(data, len(data.y), fits, rng)
        return self._of_fit(fits[0])

    def _of_fit(self, fit: Fit) -> Model:
        """Its one output is the height."""
        data, steps = self.data, 30 if self._thorough else 3
        process, warp = conditioned(fit, data.U, data.y, data.cube, steps, self._selector.resuming)
        return self._model(fit.kernel, Emulator([Group(process)], np.array([-1])), Reduction(warp))

    def _model(self, kernel: str, emulator: Emulator, reduction: Reduction) -> Model:
        data, limits, memory = self.data, self.limits, self._selector.memory
        limited = within(data, limits)
        return Model(kernel, emulator, reduction, limited, data, limits, memory, self.without)
