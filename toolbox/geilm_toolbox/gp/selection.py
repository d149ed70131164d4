"""Fit each kernel together with a warp of the values, and rank the fits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geilm.compiled.descent import Rule, descend
from geilm.core.box import Array
from geilm_toolbox.compiled.gram import Gram
from geilm_toolbox.compiled.resuming import Resuming
from geilm_toolbox.cube import Cube
from geilm_toolbox.gp.kernels import NUGGET_INDEX, OFFSET_INDEX, POWER_INDEX, family, suits
from geilm_toolbox.gp.process import GaussianProcess
from geilm_toolbox.gp.warp import Distances, Warp
from geilm_toolbox.tuning import MAX_FIT_POINTS

BOTH_SIDES = 1, -1  # of the warp
NO_WARP = 0  # in place of a side


class Fit(NamedTuple):
    kernel: str
    side: int
    theta: Array  # the parameters of the kernel and the warp
    score: float  # the log posterior density, less the kernel's cost in parameters


class Posterior:
    """The log density of θ for one kernel and one side of the warp, given the values y at U."""

    def __init__(self, kernel: str, side: int, U: Array, y: Array, cube: Cube) -> None:
        self._kernel, self._side = kernel, side
        self._U, self._cube = U, cube
        self._family = family(kernel, U.shape[1], cube)
        self._distances = Distances(y, side or 1)
        self._workspace = Gram(cube.embed(U))

    def _evaluate(self, theta: Array, with_gradient: bool) -> tuple[float, Array]:
        """The density is -inf where the kernel's matrix is singular."""
        warp = _warp(self._distances, self._side, theta)
        kernel = self._family.correlation(theta)
        gradient = np.zeros(len(theta))
        try:
            process = GaussianProcess(
                self._U, warp.z, kernel, self._cube, workspace=self._workspace
            )
        except np.linalg.LinAlgError:
            return -np.inf, gradient
        offset = theta - self._family.prior_mean
        prior_slope = self._family.prior_precision @ offset
        density = float(process.log_likelihood + warp.log_jacobian - 0.5 * offset @ prior_slope)
        if with_gradient and np.isfinite(density):
            by_features, by_term, by_nugget, by_z = process.likelihood_gradient()
            gradient = self._family.chain_rule(theta, kernel, by_features, by_term)
            gradient[NUGGET_INDEX] = by_nugget
            if self._side != NO_WARP:
                gradient[POWER_INDEX], gradient[OFFSET_INDEX] = warp.gradient(by_z)
            gradient -= prior_slope
        return density, gradient

    def density(self, theta: Array) -> float:
        return self._evaluate(theta, with_gradient=False)[0]

    def density_and_gradient(self, theta: Array) -> tuple[float, Array]:
        return self._evaluate(theta, with_gradient=True)

    def maximize(self, start: Array, steps: int, tolerance: float = 0.003, memory: int = 8) -> Fit:
        """By L-BFGS-B, until a step gains less than `tolerance`: too little to change a ranking."""
        at_start = self.density(start)
        if not np.isfinite(at_start):
            return Fit(self._kernel, self._side, start, -np.inf)
        unit = self._family.typical_step
        scale = 4 * len(self._U)  # the first step is the gradient, and this keeps it short

        def loss(points: Array) -> tuple[Array, Array]:
            density, gradient = self.density_and_gradient(points[0] * unit)
            if not np.isfinite(density):
                return np.array([np.inf]), np.zeros(points.shape)
            return np.array([(at_start - density) / scale]), gradient[None] * unit / -scale

        lower, upper = self._family.lower / unit, self._family.upper / unit
        rule = Rule(tolerance / scale, steps, memory)
        (end,), (final_loss,) = descend(loss, start[None] / unit, lower, upper, rule)
        score = at_start - final_loss * scale - self._family.cost
        return Fit(self._kernel, self._side, end * unit, score)

    def best_guess(self, warp_parameters: Array, rng: np.random.Generator) -> Array:
        """A θ to start from."""
        guesses = self._family.guesses(rng)
        guesses[:, POWER_INDEX:] = warp_parameters
        return np.asarray(max(guesses, key=self.density))


def _warp(distances: Distances, side: int, theta: Array) -> Warp:
    power = 1.0 if side == NO_WARP else theta[POWER_INDEX]
    return Warp(distances, power, theta[OFFSET_INDEX])


def select(
    U: Array,
    y: Array,
    cube: Cube,
    kernels: Sequence[str],
    sides: Sequence[int],
    earlier: Sequence[Fit],
    rng: np.random.Generator,
    leaders: int = 2,
    steps: int = 25,
) -> list[Fit]:
    """Fits of the kernels, best first, each from a fresh guess or from its `earlier` fit.

    The `leaders` among the earlier kernels try both starts on every side of the warp. The others
    try only the better start, on the best side. A fit that needs more than `steps` goes on at the
    next stage.
    """
    if len(y) > MAX_FIT_POINTS:
        extremes = [y.argmin(), y.argmax()]
        subset = np.union1d(rng.permutation(len(y))[: MAX_FIT_POINTS - 2], extremes)
        U, y = U[subset], y[subset]
    earlier_theta = {(fit.kernel, fit.side): fit.theta for fit in earlier}
    by_rank = dict.fromkeys([*(fit.kernel for fit in earlier), *kernels])
    fits: list[Fit] = []
    for rank, kernel in enumerate(by_rank):
        if not suits(kernel, U.shape[1], cube):
            continue
        is_leader = rank < leaders or not earlier
        for side in sides if is_leader else [fits[0].side]:
            posterior = Posterior(kernel, side, U, y, cube)
            starts = [posterior.best_guess(_first_warp([*fits, *earlier], side), rng)]
            if (kernel, side) in earlier_theta:
                starts.append(earlier_theta[kernel, side])
            if not is_leader and len(starts) > 1:
                starts = [max(starts, key=posterior.density)]
            attempts = [posterior.maximize(start, steps) for start in starts]
            fits.append(max(attempts, key=lambda fit: fit.score))
            fits.sort(key=lambda fit: -fit.score)
    return fits


def _first_warp(fits: Sequence[Fit], side: int, nearly_linear: float = 0.9) -> Array:
    """The power and the log offset to start from: those of the first fit on this side.

    A warp with a power above `nearly_linear` has no slope to follow, so a square root replaces it.
    """
    warps = [fit.theta[POWER_INDEX:] for fit in fits if fit.side == side]
    if warps and warps[0][0] < nearly_linear:
        return warps[0]
    return np.array([0.5, 0.0])


def conditioned(
    fit: Fit, U: Array, y: Array, cube: Cube, steps: int, resuming: Resuming | None = None
) -> tuple[GaussianProcess, Warp]:
    """The fit's process on all the data, after a few more `steps` of fitting if they are cheap."""
    if len(y) <= MAX_FIT_POINTS:
        fit = Posterior(fit.kernel, fit.side, U, y, cube).maximize(fit.theta, steps)
    warp = _warp(Distances(y, fit.side or 1), fit.side, fit.theta)
    kernel = family(fit.kernel, U.shape[1], cube).correlation(fit.theta)
    return GaussianProcess(U, warp.z, kernel, cube, grow_nugget=True, resuming=resuming), warp
