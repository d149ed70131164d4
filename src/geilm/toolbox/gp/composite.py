"""The least, the greatest or the sum of squares of some outputs, from a process for each.

Its mean is that function of their means, and its errors are theirs to first order, as in
Astudillo and Frazier's (2019) composite functions. It stands wherever a `GaussianProcess` does.
Arrays of shape (k, m) hold k outputs at m points.
"""

import enum
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices
from geilm.core.descents import Smooth
from geilm.toolbox.gp.process import ErrorSource, GaussianProcess
from geilm.toolbox.gp.warp import Distances, Warp
from geilm.toolbox.tuning import PLAUSIBLE_ERRORS

_SOFTMAX_WIDTH = 0.002  # in heights: descents need the kinks of the greatest rounded this much
_TINY = 1e-30


class Reduction(enum.Enum):
    LEAST = enum.auto()
    GREATEST = enum.auto()
    SQUARES = enum.auto()


class OutputModel(NamedTuple):
    process: GaussianProcess
    warp: Warp


class Composite:
    """Of the modelled `outputs` and some `constants`. The objective's values y set its heights.

    The `sign` multiplies each output before the least or the greatest is taken, or else the sum.
    """

    variance = 1.0

    def __init__(
        self,
        reduction: Reduction,
        sign: float,
        outputs: Sequence[OutputModel],
        constants: Array,
        y: Array,
    ) -> None:
        self.reduction, self.outputs = reduction, outputs
        self._sign, self._constants, self._y = sign, constants, y
        if reduction is Reduction.SQUARES and sign > 0:  # a logarithm: its walls dwarf its minima
            self.warp = Warp(Distances(y, side=1), power=0.0, log_offset=-2.0)
        else:
            self.warp = Warp(Distances(y, side=1))
        self.z = self.warp.z
        self._softmax_width = _SOFTMAX_WIDTH * np.ptp(y) / np.ptp(self.z)  # in values
        first = outputs[0].process
        self.X, self.n, self.cube = first.X, first.n, first.cube

    def fantasize(self, X: Array) -> "Composite":
        outputs = [OutputModel(process.fantasize(X), warp) for process, warp in self.outputs]
        return Composite(self.reduction, self._sign, outputs, self._constants, self._y)

    def to_values(self, z: Array) -> Array:
        """It undoes `warp.forward` exactly, also below the data, where that is linear."""
        lowest = self._y.min(keepdims=True)
        below_data = lowest + (z - self.z.min()) / self.warp.slope(lowest)
        is_logarithm = self.reduction is Reduction.SQUARES and self._sign > 0
        return np.where(is_logarithm & (z < self.z.min()), below_data, self.warp.inverse(z))

    # Z holds each output's own heights. They are unwarped, reduced, and warped into ours.

    def _means(self, X: Array) -> list[Array]:
        return [output.process.mean(X) for output in self.outputs]

    def _signed_values(self, Z: Sequence[Array]) -> tuple[Array, Array]:
        """Of the outputs and then the constants; and the slopes of the outputs' by Z."""
        pairs = (out.warp.inverse_and_slope(z) for out, z in zip(self.outputs, Z, strict=True))
        values, slopes = map(np.array, zip(*pairs, strict=True))
        values = np.vstack([values, np.outer(self._constants, np.ones(values.shape[1]))])
        return self._sign * values, self._sign * slopes

    def _reduce(self, Z: Sequence[Array]) -> tuple[Array, Array]:
        """Our heights (m,), and their derivatives (k, m) by Z."""
        values, slopes = self._signed_values(Z)
        if self.reduction is Reduction.LEAST:
            y = values.min(axis=0)
            by_value = np.arange(len(values))[:, None] == values.argmin(axis=0)
        elif self.reduction is Reduction.GREATEST:
            top = values.max(axis=0)
            odds = np.exp((values - top) / self._softmax_width)
            total = odds.sum(axis=0)
            y = top + self._softmax_width * np.log(total)
            by_value = odds / total
        else:
            y = self._sign * (values**2).sum(axis=0)
            by_value = 2 * self._sign * values
        return self.warp.forward(y), self.warp.slope(y) * by_value[: len(slopes)] * slopes

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        pairs = (output.process.mean_and_gradient(X) for output in self.outputs)
        Z, gradients = zip(*pairs, strict=True)
        z, by_output = self._reduce(Z)
        return z, np.einsum("km,kmp->mp", by_output, gradients)

    def mean(self, X: Array) -> Array:
        return self._reduce(self._means(X))[0]

    # Single outputs, in our heights

    def output_heights(self, X: Array) -> Array:
        """What our height would be if each output, and then each constant, were critical."""
        return self.warp.forward(self._signed_values(self._means(X))[0])

    def output_height(self, X: Array, outputs: Indices | int) -> Array:
        """The same for one output at each point."""
        y, outputs = np.empty(len(X)), np.broadcast_to(outputs, len(X))
        for k in set(outputs.tolist()):
            process, warp = self.outputs[k]
            y[outputs == k] = warp.inverse(process.mean(X[outputs == k]))
        return self.warp.forward(self._sign * y)

    def output_errors(self, X: Array) -> tuple[Array, Array]:
        """The standard errors of `output_heights`, and the slopes of those heights by Z."""
        values, slopes = self._signed_values(self._means(X))
        slopes = slopes * self.warp.slope(values[: len(slopes)])
        own_errors = [output.process.standard_error(X) for output in self.outputs]
        return np.abs(slopes) * own_errors, slopes

    def signed_mean(self, k: int) -> Smooth:
        """A cheaper function with the same minima as the height of output k."""

        def signed(X: Array) -> tuple[Array, Array]:
            mean, gradient = self.outputs[k].process.mean_and_gradient(X)
            return self._sign * mean, self._sign * gradient

        return signed

    def critical(self, X: Array) -> Indices:
        """The number of the least output or constant."""
        return np.asarray(self.output_heights(X).argmin(axis=0))

    # Errors

    def _sources(self, by_output: Array) -> list[ErrorSource]:
        return [
            ErrorSource(process, weights * process.variance**0.5)
            for (process, _), weights in zip(self.outputs, by_output, strict=True)
        ]

    def error_sources(self, X: Array) -> list[ErrorSource]:
        """To first order: under the least or the greatest, only the critical output counts."""
        return self._sources(self._reduce(self._means(X))[1])

    def possible_error_sources(self, X: Array) -> list[ErrorSource]:
        """An output also counts where, within its error, it may be the critical one."""
        if self.reduction is Reduction.SQUARES:
            return self.error_sources(X)
        heights = self.output_heights(X)
        errors, slopes = self.output_errors(X)
        ours = heights.min(axis=0) if self.reduction is Reduction.LEAST else heights.max(axis=0)
        gaps = (heights[: len(errors)] - ours) / (PLAUSIBLE_ERRORS * errors + _TINY)
        return self._sources(slopes * np.exp(-(gaps**2) / 2))

    def standard_error(self, X: Array) -> Array:
        variance = np.zeros(len(X))
        by_output = self._reduce(self._means(X))[1]
        for (process, _), weights in zip(self.outputs, by_output, strict=True):
            matters = np.abs(weights) > _TINY
            if matters.any():
                variance[matters] += (weights[matters] * process.standard_error(X[matters])) ** 2
        return np.sqrt(variance)

    @cached_property
    def _by_output_at_data(self) -> Array:
        return self._reduce([output.process.z for output in self.outputs])[1]

    @property
    def noise_sd(self) -> float:
        noise_sds = np.array([output.process.noise_sd for output in self.outputs])
        return float(np.sqrt(np.mean(noise_sds**2 @ self._by_output_at_data**2)))

    @cached_property
    def _loo_residuals(self) -> tuple[Array, Array]:
        processes = [output.process for output in self.outputs]
        residuals, errors = np.transpose([one.loo_residuals() for one in processes], (1, 0, 2))
        predicted, by_output = self._reduce(list([one.z for one in processes] - residuals))
        # An output counts if it is critical in the prediction or in the evaluation.
        by_output = np.maximum(np.abs(by_output), np.abs(self._by_output_at_data))
        error = np.linalg.norm(by_output * errors, axis=0)
        return self.z - predicted[: len(self.z)], np.hypot(error, _SOFTMAX_WIDTH)

    def loo_residuals(self) -> tuple[Array, Array]:
        return self._loo_residuals

    def standardized_loo_residuals(self) -> Array:
        residuals, standard_errors = self._loo_residuals
        return residuals / standard_errors

    def in_length_scales(self, X: Array) -> Array:
        """Under the sum of the outputs' metrics."""
        features = np.vstack([output.process.kernel.features for output in self.outputs])
        return np.asarray(self.cube.embed(X) @ np.linalg.qr(features).R.T)


Process = GaussianProcess | Composite
