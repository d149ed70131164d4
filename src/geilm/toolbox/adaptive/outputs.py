"""Which outputs get a model, and whether their models predict the objective better than its own."""

import hashlib
from collections.abc import Sequence

import numpy as np

from geilm.core.box import Array, Indices
from geilm.toolbox.gp.composite import Composite, OutputModel, Reduction
from geilm.toolbox.gp.kernels import OUTPUT_KERNELS
from geilm.toolbox.gp.selection import BOTH_SIDES, Fit, conditioned, select
from geilm.toolbox.method import stages
from geilm.toolbox.space.observations import Observations
from geilm.toolbox.tuning import STAGE_GROWTH

_FURTHER_KERNELS = "matern", "nearly_additive", "uneven", *OUTPUT_KERNELS  # after "gauss"
_MAX_GRAM_ENTRIES = 5e7  # of all the outputs' models together
_GOLDEN_RATIO = 0.618  # its multiples spread evenly over the unit interval


def varies(y: Array) -> bool:
    """Whether the values are all finite, and differ by more than rounding."""
    return bool(np.isfinite(y).all() and np.ptp(y) > 1e-12 * np.abs(y).max())


class OutputFits:
    """Each output's kernel and warp, chosen anew at its own stages and remembered in between."""

    def __init__(self, remembered_per_output: int = 4) -> None:
        self._remembered_per_output = remembered_per_output
        self._by_data: dict[bytes, Fit] = {}  # the most recently used comes last

    def model(self, data: Observations, number: int, y: Array, thorough: bool) -> OutputModel:
        """For the values y at `data.U`.

        The output's `number` shifts its stages, so that outputs are refitted at different steps.
        """
        shift = STAGE_GROWTH ** (number * _GOLDEN_RATIO % 1)
        sizes = np.array(stages(len(y), data.dim)) * shift
        count = int(max(sizes[sizes <= len(y)], default=len(y)))
        if thorough or not varies(y[:count]):
            count = len(y)
        fit = self.fit(data, y[:count], _FURTHER_KERNELS)
        return OutputModel(*conditioned(fit, data.U, y, data.cube, steps=2))

    def fit(self, data: Observations, y: Array, further_kernels: Sequence[str]) -> Fit:
        """To the first len(y) points. The Gaussian kernel chooses the side of the warp for all."""
        assert data.outputs
        U, rng = data.U[: len(y)], data.rng("output", len(y))
        key = hashlib.sha256(U.tobytes() + y.tobytes() + str(further_kernels).encode()).digest()
        fit = self._by_data.pop(key, None)
        if fit is None:
            fit = select(U, y, data.cube, ["gauss"], BOTH_SIDES, [], rng)[0]
            if further_kernels:
                fit = select(U, y, data.cube, further_kernels, [fit.side], [fit], rng)[0]
        self._by_data[key] = fit
        if len(self._by_data) > self._remembered_per_output * (data.Y.shape[1] + 1):
            del self._by_data[next(iter(self._by_data))]
        return fit


def fit_all(data: Observations, fits: OutputFits, few: int = 24) -> list[Fit | None]:
    """For each output, its fit to `data.Y`; None unless it varies and is known everywhere.

    Among more than a `few` outputs, one that decides nothing gets only the Gaussian kernel.
    """
    if not data.outputs:
        return []
    objective, count = data.outputs.objective, data.Y.shape[1]
    tries_all_kernels = np.full(count, count <= few)
    tries_all_kernels[objective.limited] = True
    if objective.rule in ("max", "min"):
        tries_all_kernels[_deciding(data)[1]] = True
    return [
        fits.fit(data, y, _FURTHER_KERNELS if tries_all else ()) if varies(y) else None
        for y, tries_all in zip(data.Y.T, tries_all_kernels, strict=True)
    ]


def composite(
    data: Observations, fits: OutputFits, thorough: bool, error_ratio: float = 0.8
) -> Composite | None:
    """The objective from models of its outputs; None if it is a single output.

    It is also None if a model of the objective itself has under `error_ratio` times its error.
    """
    if not data.outputs or len(data.outputs.objective.members) < 2:
        return None
    reduction, numbers, Y = _deciding(data)
    is_modelled = np.array([varies(y) for y in Y.T])
    if not 0 < is_modelled.sum() * len(Y) ** 2 <= _MAX_GRAM_ENTRIES:
        return None
    models = [
        fits.model(data, int(number), y, thorough)
        for number, y in zip(numbers[is_modelled], Y.T[is_modelled], strict=True)
    ]
    combined = Composite(reduction, data.outputs.sign, models, Y[0, ~is_modelled], data.y)
    direct, direct_warp = fits.model(data, -1, data.y, thorough)
    direct_predictions = direct_warp.inverse(direct.z - direct.loo_residuals()[0])
    residuals = combined.warp.forward(direct_predictions) - combined.z, combined.loo_residuals()[0]
    direct_error, combined_error = np.abs(residuals).mean(axis=1)
    return None if direct_error < error_ratio * combined_error else combined


def _deciding(data: Observations, max_gap: float = 1.5) -> tuple[Reduction, Indices, Array]:
    """The reduction, and the numbers and values of the outputs that can decide the objective.

    Under `max` or `min`, those are the ones that came within `max_gap` of their own SDs of it.
    """
    assert data.outputs
    objective, sign = data.outputs.objective, data.outputs.sign
    numbers, Y = objective.members, data.Y[:, objective.members]
    if objective.rule == "squares":
        Y = _principal_components(Y, stages(len(Y), data.dim)[-1])
        return Reduction.SQUARES, numbers[: Y.shape[1]], Y
    gaps = np.abs(sign * Y - data.y[:, None])
    can_decide = gaps.min(axis=0) <= max_gap * Y.std(axis=0)
    can_decide[gaps.argmin(axis=1)] = True
    is_least = (objective.rule == "min") == (sign > 0)
    reduction = Reduction.LEAST if is_least else Reduction.GREATEST
    return reduction, numbers[can_decide], Y[:, can_decide]


def _principal_components(Y: Array, stage: int, most: int = 16) -> Array:
    """Of many outputs, on the axes of the first `stage` points. Rotating keeps a sum of squares."""
    if Y.shape[1] <= most:
        return Y
    axes = np.linalg.svd(Y[:stage], full_matrices=False).Vh[:most]
    return np.asarray(np.einsum("nk,ak->na", Y, axes))
