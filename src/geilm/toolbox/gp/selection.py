"""Fit each kernel together with a warp of the values, and rank the fits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geilm.compiled.descent import Rule, descend
from geilm.compiled.linalg import Resuming
from geilm.core.box import Array
from geilm.toolbox.cube import Cube
from geilm.toolbox.gp.kernels import NUGGET, OFFSET, POWER, structure, suits
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.gp.warp import Warp
from geilm.toolbox.method import MOST_POINTS

SIDES = 1, -1  # of the warp

_CONVERGED = 0.003  # a gain in log density too small to change a ranking
_STEPS, _MEMORY = 25, 8  # of L-BFGS-B; a fit goes on from its earlier end at the next stage
_SHORT_FIRST_STEP = 4  # the loss is divided by this many times the number of points
_LEADERS = 2  # kernels that get the most care
_NO_WARP = 0.9  # from this power on there is no slope to follow, so a fit starts afresh
_FIRST_WARP = 0.5, 0.0
_MORE_NUGGET = 2  # added to its logarithm while the covariance is singular


class Fit(NamedTuple):
    kernel: str
    side: int  # of the warp; 0 for no warp
    parameters: Array
    score: float  # the log posterior density, less the kernel's cost in parameters


class Posterior:
    """The density of one kernel's and one warp's parameters, given y at the process's points."""

    def __init__(self, kernel: str, side: int, process: GaussianProcess, y: Array) -> None:
        self.kernel, self.side, self.process = kernel, side, process
        self.structure = structure(kernel, process.X.shape[1], process.cube)
        self.warp = Warp(y, side or 1)

    def density(self, v: Array) -> float:
        """Its logarithm at v. Leaves the process conditioned on v."""
        z, jacobian = self.warp.apply(v[POWER] if self.side else 1.0, v[OFFSET])
        likelihood = self.process.condition(self.structure.correlation(v), z)
        offset = v - self.structure.mean
        self._pull = self.structure.precision @ offset
        return float(likelihood + jacobian - 0.5 * offset @ self._pull)

    def gradient(self, v: Array) -> Array:
        """Of `density`, which must have been called with v last."""
        by_features, by_term, by_nugget, by_z = self.process.likelihood_gradient()
        out = self.structure.chain(v, self.process.kernel, by_features, by_term)
        out[NUGGET] = by_nugget
        if self.side:
            out[POWER:] = self.warp.gradient(by_z)
        return np.asarray(out - self._pull)

    def fit_map(self, start: Array, steps: int) -> Fit:
        """L-BFGS-B, until a step gains less than `_CONVERGED` whatever the units of y."""
        step, base = self.structure.step, self.density(start)
        size = _SHORT_FIRST_STEP * self.process.n
        if not np.isfinite(base):
            return Fit(self.kernel, self.side, start, -np.inf)

        def loss(points: Array) -> tuple[Array, Array]:
            v = points[0] * step
            value = self.density(v)
            if not np.isfinite(value):
                return np.array([np.inf]), np.zeros(points.shape)
            return np.array([(base - value) / size]), self.gradient(v)[None] * step / -size

        box = self.structure.lower / step, self.structure.upper / step
        (end,), (value,) = descend(
            loss, start[None] / step, *box, Rule(_CONVERGED / size, steps, _MEMORY)
        )
        return Fit(self.kernel, self.side, end * step, base - value * size - self.structure.cost)

    def fresh_start(self, warp: Array, rng: np.random.Generator) -> Array:
        guesses = self.structure.guesses(rng)
        guesses[:, POWER:] = warp
        return np.asarray(max(guesses, key=self.density))


def select(
    U: Array,
    y: Array,
    cube: Cube,
    kernels: Sequence[str],
    sides: Sequence[int],
    earlier: Sequence[Fit],
    rng: np.random.Generator,
) -> list[Fit]:
    """Fits of the kernels, best first, from fresh starts and from the `earlier` fits.

    The kernels that led before try both starts on every side of the warp. The others try only the
    better start, on the best side.
    """
    if len(y) > MOST_POINTS:
        keep = np.union1d(rng.permutation(len(y))[: MOST_POINTS - 2], [y.argmin(), y.argmax()])
        U, y = U[keep], y[keep]
    process, fits = GaussianProcess(U, cube), list[Fit]()
    before = {(fit.kernel, fit.side): fit.parameters for fit in earlier}
    for rank, kernel in enumerate(dict.fromkeys([*(fit.kernel for fit in earlier), *kernels])):
        if not suits(kernel, U.shape[1], cube):
            continue
        for side in sides if rank < _LEADERS or not earlier else [fits[0].side]:
            posterior = Posterior(kernel, side, process, y)
            warp = _best_warp([*fits, *earlier], side)
            starts = [posterior.fresh_start(warp, rng)]
            if (kernel, side) in before:
                starts.append(before[kernel, side])
            if rank >= _LEADERS and len(starts) > 1:
                starts = [max(starts, key=posterior.density)]
            tries = (posterior.fit_map(start, _STEPS) for start in starts)
            fits.append(max(tries, key=lambda fit: fit.score))
            fits.sort(key=lambda fit: -fit.score)
    return fits


def _best_warp(fits: Sequence[Fit], side: int) -> Array:
    """The warp's parameters in the first of the fits on this side, to start another from."""
    warps = [fit.parameters[POWER:] for fit in fits if fit.side == side]
    return warps[0] if warps and warps[0][0] < _NO_WARP else np.array(_FIRST_WARP)


def conditioned(
    fit: Fit, U: Array, y: Array, cube: Cube, steps: int, resuming: Resuming | None = None
) -> tuple[GaussianProcess, Warp]:
    """The fit's process on all the data, after a few more steps where they are cheap."""
    posterior = Posterior(fit.kernel, fit.side, GaussianProcess(U, cube, resuming), y)
    if len(y) <= MOST_POINTS:
        fit = posterior.fit_map(fit.parameters, steps)
    v = fit.parameters.copy()
    while not np.isfinite(posterior.density(v)) and v[NUGGET] < 0:
        v[NUGGET] += _MORE_NUGGET
    return posterior.process, posterior.warp
