"""A model of k outputs. It is made of groups, and the outputs of a group share a kernel.

Arrays of shape (k, m) hold k outputs at m points. A group's process has heights, which its warp
turns into the outputs' own values. A process of one output may leave out the first axis.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices
from geilm_toolbox.gp.memory import fingerprint
from geilm_toolbox.gp.powers import PowerWarps
from geilm_toolbox.gp.process import ErrorSource, GaussianProcess
from geilm_toolbox.gp.shared import SharedOutputs
from geilm_toolbox.gp.warp import Warp


class Group(NamedTuple):
    process: GaussianProcess | SharedOutputs
    warp: Warp | PowerWarps | None = None

    def unwarped(self, z: Array) -> tuple[Array, Array | float]:
        """The values of some heights, and their derivatives by those."""
        return self.warp.inverse_and_slope(z) if self.warp else (z, 1.0)


class AtData(NamedTuple):
    """Each of shape (k, n), for the n evaluations."""

    observed: Array
    left_out: Array  # the prediction from all other evaluations
    errors: Array  # its standard error
    noise_sds: Array


class Emulator:
    """Its outputs are those of its groups, in turn. `numbers` are theirs in the caller's table."""

    def __init__(self, groups: Sequence[Group], numbers: Indices) -> None:
        self.groups, self.numbers = groups, numbers
        self._without_fantasies = groups
        self.processes = [group.process for group in groups]
        ends = accumulate((process.size for process in self.processes), initial=0)
        self.rows = [slice(*pair) for pair in pairwise(ends)]

    def __len__(self) -> int:
        return len(self.numbers)

    def fantasize(self, X: Array) -> "Emulator":
        groups = [Group(process.fantasize(X), warp) for process, warp in self.groups]
        twin = Emulator(groups, self.numbers)
        twin._without_fantasies = self._without_fantasies
        return twin

    def at(self, X: Array) -> "Prediction":
        return Prediction(self, X)

    def heights(self, X: Array, outputs: Indices) -> tuple[Array, Array]:
        """Of one output at each point, and the gradient. Heights rise with values, by about 1."""
        heights, gradient = np.empty(len(X)), np.empty(X.shape)
        for process, rows in zip(self.processes, self.rows, strict=True):
            own = (rows.start <= outputs) & (outputs < rows.stop)
            if own.any():
                heights[own], gradient[own] = process.mean_of(X[own], outputs[own] - rows.start)
        return heights, gradient

    @cached_property
    def at_data(self) -> AtData:
        parts = []
        for group in self._without_fantasies:
            z, (residuals, errors) = group.process.z, group.process.loo_residuals()
            observed, slopes = group.unwarped(z)
            left_out, slopes_there = group.unwarped(z - residuals)
            errors = errors * np.maximum(slopes, slopes_there)
            parts.append((observed, left_out, errors, slopes * group.process.noise_sd))
        return AtData._make(map(np.vstack, zip(*parts, strict=True)))

    def in_length_scales(self, X: Array) -> Array:
        """Under the sum of the groups' metrics."""
        return np.hstack([process.in_length_scales(X) for process in self.processes])

    def fingerprint(self, category: int) -> bytes:
        """It changes whenever the predictions in this category do."""
        return fingerprint(*(process.fingerprint(category) for process in self.processes))


class Prediction:
    """The `values` (k, m) of an emulator's outputs at the points X.

    `by_value` (k, m) holds the derivatives of some function by those values.
    """

    def __init__(self, emulator: Emulator, X: Array) -> None:
        self._X, self._parts = X, []
        self.values, self._slopes = np.empty((2, len(emulator), len(X)))
        for group, rows in zip(emulator.groups, emulator.rows, strict=True):
            heights, chain_rule = group.process.linearize(X)
            self.values[rows], self._slopes[rows] = group.unwarped(heights)
            self._parts.append((group.process, rows, chain_rule))

    def gradient(self, by_value: Array) -> Array:
        """Of that function, shape (m, p)."""
        by_height = by_value * self._slopes
        return np.asarray(sum(chain_rule(by_height[rows]) for _, rows, chain_rule in self._parts))

    def error_sources(self, by_value: Array) -> list[ErrorSource]:
        """Of that function, to first order."""
        by_height = by_value * self._slopes
        return [
            source
            for process, rows, _ in self._parts
            for source in process.error_sources(self._X, by_height[rows])
        ]

    def standard_errors(self) -> Array:
        """Of the values."""
        variances = np.zeros(self.values.shape)
        for process, rows, _ in self._parts:
            for source in process.error_sources(self._X, self._slopes[rows]):
                variances[rows] += (source.weights * source.process.standard_error(self._X)) ** 2
        return np.sqrt(variances)
