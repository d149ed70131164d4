"""Which outputs get a model, and whether their models predict the objective better than its own."""

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.adaptive.emulation import compact_cube, emulate, last_stage, varies
from geilm_toolbox.gp import folds
from geilm_toolbox.gp.emulator import Emulator
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.reduction import Greatest, Least, Reduction, Squares
from geilm_toolbox.gp.warp import Distances, Warp
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.tuning import MAX_POOLED_POINTS


def emulated(
    data: Observations, memory: Memory, thorough: bool, error_ratio: float = 0.8
) -> tuple[Emulator, Reduction] | None:
    """The objective from models of its outputs; None if it is a single output.

    It is also None if a model of the objective itself has under `error_ratio` times its error.
    Where both are all but exact the outputs win, as they also tell where another one takes over.
    """
    if not data.outputs or len(data.outputs.objective.members) < 2:
        return None
    numbers, Y = _deciding(data)
    if not (is_modelled := varies(Y)).any():
        return None
    constants, numbers, Y = Y[0, ~is_modelled], numbers[is_modelled], Y[:, is_modelled]
    if data.outputs.objective.rule == "max":
        numbers, Y = _unfolded(data, numbers, Y, memory)
    emulator = emulate(data, Y, numbers, memory, thorough)
    reduction = _reduction(data, constants)
    error = np.abs(reduction.loo_residuals(emulator)[0]).mean()
    if error < reduction.rounding:
        return emulator, reduction
    direct = emulate(data, data.y[:, None], np.array([-1]), memory, thorough).at_data.left_out[0]
    direct_error = np.abs(reduction.warp.forward(direct) - reduction.warp.z).mean()
    return None if direct_error < error_ratio * error else (emulator, reduction)


def _reduction(data: Observations, constants: Array) -> Reduction:
    assert data.outputs
    rule, sign, distances = data.outputs.objective.rule, data.outputs.sign, Distances(data.y, 1)
    if rule == "squares":  # a logarithm if it is minimised, as its walls dwarf its minima
        warp = Warp(distances, power=0.0, log_offset=-2.0) if sign > 0 else Warp(distances)
        return Squares(warp, sign, constants)
    is_least = (rule == "min") == (sign > 0)
    return (Least if is_least else Greatest)(Warp(distances), sign, constants)


def _deciding(data: Observations, max_gap: float = 2) -> tuple[Indices, Array]:
    """The numbers and values of the outputs that can decide the objective.

    Under `max` or `min`, those are the ones that have been critical, and the ones that came within
    `max_gap` of their own SDs of that by the last stage.
    """
    assert data.outputs
    objective, sign = data.outputs.objective, data.outputs.sign
    numbers, Y = objective.members, data.Y[:, objective.members]
    stage = last_stage(data)
    if objective.rule == "squares":
        Y = _principal_components(Y, stage)
        return numbers[: Y.shape[1]], Y
    gaps = np.abs(sign * Y - data.y[:, None])
    can_decide = gaps[:stage].min(axis=0) <= max_gap * Y[:stage].std(axis=0)
    can_decide[gaps.argmin(axis=1)] = True
    return numbers[can_decide], Y[:, can_decide]


def _unfolded(
    data: Observations, numbers: Indices, Y: Array, memory: Memory
) -> tuple[Indices, Array]:
    """A magnitude is the larger of two smooth outputs, which take its place and both its number."""
    count, cube = min(last_stage(data), MAX_POOLED_POINTS), compact_cube(data)
    staged = data.U[:count], Y[:count]
    found = memory.get(fingerprint("folds", *staged), folds.fit, *staged, cube)
    if found is None:
        return numbers, Y
    signed = found.signed_at(cube.embed(data.U), Y)
    Y = np.hstack([Y, -signed / found.ratios])
    Y[:, found.outputs] = signed
    return np.append(numbers, numbers[found.outputs]), Y


def _principal_components(Y: Array, stage: int, most: int = 16) -> Array:
    """Of many outputs, on the axes of the first `stage` points. Rotating keeps a sum of squares."""
    if Y.shape[1] <= most:
        return Y
    axes = np.linalg.svd(Y[:stage], full_matrices=False).Vh[:most]
    return np.asarray(np.einsum("nk,ak->na", Y, axes))
