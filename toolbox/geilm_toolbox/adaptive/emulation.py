"""From some outputs to their emulator: a shared kernel, and own kernels where that one fails."""

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.cube import CompactCube
from geilm_toolbox.gp import pooled
from geilm_toolbox.gp.emulator import Emulator, Group
from geilm_toolbox.gp.kernels import OUTPUT_KERNELS
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.selection import BOTH_SIDES, Fit, conditioned, select
from geilm_toolbox.gp.shared import SharedOutputs
from geilm_toolbox.method import stages
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.tuning import (
    MAX_OWN_CATEGORIES,
    MAX_OWN_KERNELS,
    MAX_POOLED_POINTS,
    SHARED_KERNEL_ERROR,
    STAGE_GROWTH,
)

_FURTHER_KERNELS = "matern", "nearly_additive", "uneven", *OUTPUT_KERNELS  # after "gauss"
_GOLDEN_RATIO = 0.618  # its multiples spread evenly over the unit interval


def varies(Y: Array) -> Mask:
    """For each column, whether its values are all finite, and differ by more than rounding."""
    Y = np.where(np.isfinite(Y).all(axis=0), Y, 0)
    return np.asarray(np.ptp(Y, axis=0) > 1e-12 * np.abs(Y).max(axis=0))


def last_stage(data: Observations) -> int:
    """The number of points at which the pool was last due."""
    return stages(len(data.y), data.dim, MAX_POOLED_POINTS)[-1]


def compact_cube(data: Observations) -> CompactCube:
    return CompactCube(data.cube.circles, data.cube.choices)


def emulate(
    data: Observations,
    Y: Array,
    numbers: Indices,
    memory: Memory,
    thorough: bool,
    own_kernels: int = MAX_OWN_KERNELS,
) -> Emulator:
    """Of the outputs Y (n, k) at `data.U`, which have these `numbers` and all vary.

    Kernels are fitted to the points up to the last stage. If it is `thorough`, own kernels are
    fitted to all. The pool is not, as it would move the minima away from the runs that tested them.
    """
    count = _until_all_vary(Y, last_stage(data))
    cube = compact_cube(data)
    U, rng = data.U[:count], data.rng("pool", count)
    pool = memory.get(fingerprint("pool", U, Y[:count]), pooled.fit, U, Y[:count], cube, rng)

    own = _worst_predicted(pool, own_kernels if cube.combinations <= MAX_OWN_CATEGORIES else 0)
    groups = [_own(data, Y[:, k], int(numbers[k]), memory, thorough) for k in own]
    shared = np.delete(np.arange(len(numbers)), own)
    if len(shared):
        pool = pool.of(shared)
        groups.append(Group(SharedOutputs(pool, data.U, Y[:, shared], memory), pool.warps))
    return Emulator(groups, numbers[np.append(own, shared)])


def _until_all_vary(Y: Array, count: int) -> int:
    """The least number of points, from `count` on, among which every output varies."""
    while not varies(Y[:count]).all():
        count += 1
    return count


def _worst_predicted(pool: pooled.Pool, most: int) -> Indices:
    errors = np.sqrt(np.mean(pool.loo_residuals()[0] ** 2, axis=0))
    too_large = np.flatnonzero(errors > SHARED_KERNEL_ERROR)
    return np.sort(too_large[np.argsort(-(errors * np.abs(pool.warps.units))[too_large])[:most]])


def _own(data: Observations, y: Array, number: int, memory: Memory, thorough: bool) -> Group:
    """The output's `number` shifts its stages, so that outputs are refitted at different steps."""
    sizes = np.array(stages(len(y), data.dim)) * STAGE_GROWTH ** (number * _GOLDEN_RATIO % 1)
    count = len(y) if thorough else int(max(sizes[sizes <= len(y)], default=len(y)))
    count = _until_all_vary(y[:, None], count)
    fit = memory.get(fingerprint("own", data.U[:count], y[:count]), _select, data, y[:count])
    return Group(*conditioned(fit, data.U, y, data.cube, steps=2))


def _select(data: Observations, y: Array) -> Fit:
    """For the first len(y) points. The Gaussian kernel chooses the side of the warp for all."""
    U, rng = data.U[: len(y)], data.rng("output", len(y))
    fit = select(U, y, data.cube, ["gauss"], BOTH_SIDES, [], rng)[0]
    return select(U, y, data.cube, _FURTHER_KERNELS, [fit.side], [fit], rng)[0]
