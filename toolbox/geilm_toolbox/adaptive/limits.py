"""Limits on outputs, as far as the evaluations have shown where they hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive.emulation import emulate, varies
from geilm_toolbox.gp.emulator import Emulator, Prediction
from geilm_toolbox.gp.location import surrounding_count
from geilm_toolbox.gp.memory import Memory, fingerprint
from geilm_toolbox.gp.process import ErrorSource
from geilm_toolbox.space.observations import SAME_POINT, Observations
from geilm_toolbox.tuning import EVIDENT_NOISE, PLAUSIBLE_ERRORS

_TINY = 1e-12


class _Edges(NamedTuple):
    """The surfaces on which an output reaches its lower or its upper limit."""

    outputs: Indices  # among those of the emulator
    levels: Array  # the limits
    scales: Array  # from a value above the level to a distance beyond the edge


def _slopes(
    emulator: Emulator, U: Array, outputs: Indices, levels: Array, min_slope: float = 0.1
) -> Array:
    """Of each output, at the evaluations U that came closest to its level.

    An output that depends on a `Choice` alone has none, and gets `min_slope` times its SD.
    They are rounded to powers of √2, so that most steps leave the penalty as it was.
    """
    Y = emulator.at_data.observed[outputs]
    closest = np.argsort(np.abs(Y - levels[:, None]))[:, : surrounding_count(U.shape[1])]
    gradients = _gradients(emulator, U[closest.ravel()], np.repeat(outputs, closest.shape[1]))
    slopes = np.linalg.norm(gradients, axis=1).reshape(closest.shape).mean(axis=1)
    return np.asarray(
        2 ** (np.round(2 * np.log2(np.maximum(slopes, min_slope * Y.std(axis=1)))) / 2)
    )


def _gradients(emulator: Emulator, U: Array, outputs: Indices) -> Array:
    """Of one output at each point."""
    return emulator.at(U).gradient(np.eye(len(emulator))[:, outputs])


class Limits:
    """`Inequalities` for a feasible set. At an evaluated point, the observed outputs decide.

    Args:
        margin: In resolutions. The penalty begins this far inside a limit, so that an evaluation
            at a minimum keeps the limit.
        max_slope: Of the heights, that the penalty can hold within that margin.
    """

    def __init__(
        self,
        data: Observations,
        memory: Memory,
        thorough: bool,
        margin: float = 0.04,
        max_slope: float = 30,
    ) -> None:
        assert data.outputs
        objective = data.outputs.objective
        self._evaluated = data.tree
        self._keeps_limits = objective.keeps_limits(data.Y)
        self._margin = margin * data.resolution
        self._stiffness = max_slope / self._margin
        numbers = objective.limited
        Y, low, high = data.Y[:, numbers], objective.low[numbers], objective.high[numbers]
        is_constant = ~varies(Y)
        self._never_hold = bool((is_constant & ((Y[0] < low) | (Y[0] > high))).any())
        limits = [
            (numbers[k], side, _between_levels(Y[:, k], side, limit))
            for k in np.flatnonzero(~is_constant)
            for side, limit in _within_reach(Y[:, k], low[k], high[k])
        ]
        self.emulator = Emulator([], numbers[:0])  # if no limit is within reach
        self._edges = _Edges(numbers[:0], np.empty(0), np.empty(0))
        self._is_noisy = np.zeros(0, dtype=bool)
        if limits:
            limited, sides, levels = map(np.array, zip(*limits, strict=True))
            numbers = np.unique(limited)
            self.emulator = emulator = emulate(data, data.Y[:, numbers], numbers, memory, thorough)
            outputs = np.argmax(limited[:, None] == emulator.numbers, axis=1)
            self._edges = _Edges(
                outputs, levels, sides / _slopes(emulator, data.U, outputs, levels)
            )
            # With noise, an evaluation may keep a limit by luck.
            tolerated_noise = {True: 0, None: EVIDENT_NOISE, False: np.inf}[data.noisy]
            noise = emulator.at_data.noise_sds.mean(axis=1) / emulator.at_data.observed.std(axis=1)
            self._is_noisy = noise[outputs] > tolerated_noise

    def fingerprint(self, category: int) -> bytes:
        """It changes whenever the edges in this category do."""
        of_emulator = self.emulator.fingerprint(category)
        return fingerprint(of_emulator, *self._edges, self._is_noisy, self._never_hold)

    def _violations(self, outputs: Prediction) -> Array:
        """About how far (m, edges) each point lies beyond each edge."""
        edges = self._edges
        return np.asarray((outputs.values[edges.outputs].T - edges.levels) * edges.scales)

    def _errors(self, outputs: Prediction) -> Array:
        """The standard errors of the `_violations`."""
        return outputs.standard_errors()[self._edges.outputs].T * np.abs(self._edges.scales)

    def _by_value(self, by_distance: Array) -> Array:
        """From derivatives (m, edges) by the violations to derivatives (k, m) by the outputs."""
        to_outputs = np.eye(len(self.emulator))[:, self._edges.outputs]
        return np.asarray(to_outputs @ (by_distance * self._edges.scales).T)

    def hold(self, U: Array) -> Mask:
        distance, nearest = self._evaluated.query(U)
        is_beyond = self._violations(self.emulator.at(U)) > 0
        observed = self._keeps_limits[nearest] & ~is_beyond[:, self._is_noisy].any(axis=1)
        predicted = ~is_beyond.any(axis=1) & (not self._never_hold)
        return np.where(distance <= SAME_POINT, observed, predicted)

    def may_hold(self, U: Array) -> Mask:
        outputs = self.emulator.at(U)
        return np.all(self._violations(outputs) <= PLAUSIBLE_ERRORS * self._errors(outputs), axis=1)

    def touching(self, U: Array) -> tuple[Mask, Array]:
        """The normals are 0 for the edges that a point does not touch."""
        touches = self._violations(self.emulator.at(U)) > -3 * self._margin
        normals = np.zeros((*touches.shape, U.shape[1]))
        points, edges = np.nonzero(touches)
        if len(points):
            gradients = _gradients(self.emulator, U[points], self._edges.outputs[edges])
            gradients *= self._edges.scales[edges, None]
            normals[touches] = gradients / (np.linalg.norm(gradients, axis=1)[:, None] + _TINY)
        return touches, normals

    def penalized(self, fun: descents.Smooth) -> descents.Smooth:
        def with_penalty(U: Array) -> tuple[Array, Array]:
            value, gradient = fun(U)
            outputs = self.emulator.at(U)
            distances = np.maximum(self._violations(outputs) + self._margin, 0)
            push = self._stiffness * outputs.gradient(self._by_value(distances))
            return value + self._stiffness * (distances**2).sum(axis=1) / 2, gradient + push

        return with_penalty

    def error_sources(self, U: Array, possible: bool, usual_slope: float = 3) -> list[ErrorSource]:
        """Of the penalty. The weights are Lagrange multipliers.

        A `possible` edge counts wherever it may lie, and its multiplier is the `usual_slope`.
        """
        outputs = self.emulator.at(U)
        distances = self._violations(outputs)
        if possible:
            gaps = distances / (PLAUSIBLE_ERRORS * self._errors(outputs) + _TINY)
            by_distance = usual_slope * np.exp(-np.square(gaps) / 2) * np.sign(self._edges.scales)
        else:
            by_distance = self._stiffness * np.clip(distances + self._margin, 0, 2 * self._margin)
        return outputs.error_sources(self._by_value(by_distance))


def _within_reach(y: Array, low: float, high: float, sds: float = 2) -> list[tuple[int, float]]:
    """The limits that the values came within so many `sds` of, each with its side."""
    sides = (-1, low), (1, high)
    return [(side, limit) for side, limit in sides if (side * (limit - y)).min() < sds * y.std()]


def _between_levels(y: Array, side: int, limit: float) -> float:
    """The limit; or for an output that jumps, as from pass to fail, the middle of that jump.

    It jumps if the values closest to the limit recur on both sides. A model oscillates around such
    a level, so it would cross a limit there many times.
    """
    kept, broken = side * y[side * y <= side * limit], side * y[side * y > side * limit]
    if not len(kept) or not len(broken):
        return limit
    both_recur = (kept == kept.max()).sum() > 1 and (broken == broken.min()).sum() > 1
    return float(side * (kept.max() + broken.min()) / 2) if both_recur else limit


def within(data: Observations, limits: Limits | None) -> Observations:
    """The same table, with a feasible set that ends at the limits."""
    return replace(data, feasible=replace(data.feasible, limits=limits)) if limits else data
