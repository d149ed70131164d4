"""Limits on outputs, as far as the evaluations have shown where they hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive import outputs
from geilm.toolbox.gp.location import surrounding_count
from geilm.toolbox.gp.process import ErrorSource, GaussianProcess
from geilm.toolbox.space.observations import SAME_POINT, Observations
from geilm.toolbox.tuning import EVIDENT_NOISE, PLAUSIBLE_ERRORS

_TINY = 1e-12


class _Edge(NamedTuple):
    """The surface on which one output reaches its lower or its upper limit."""

    process: GaussianProcess
    level: float  # the limit, as a height of the process
    scale: float  # from a height above that level to a distance beyond the edge

    def violation(self, U: Array) -> tuple[Array, Array]:
        """About how far each point lies beyond the edge, and the gradient of that."""
        z, gradient = self.process.mean_and_gradient(U)
        return (z - self.level) * self.scale, gradient * self.scale

    def standard_error(self, U: Array) -> Array:
        return self.process.standard_error(U) * abs(self.scale)


def _edge(process: GaussianProcess, level: float, side: int, min_slope: float = 0.1) -> _Edge:
    """The scale comes from the slopes at the evaluations that came closest to the limit.

    An output that depends on a `Choice` alone has none, and gets the `min_slope`.
    """
    closest = np.argsort(np.abs(process.z - level))[: surrounding_count(process.X.shape[1])]
    slope = np.linalg.norm(process.mean_and_gradient(process.X[closest])[1], axis=1).mean()
    return _Edge(process, level, side / max(slope, min_slope))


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
        fits: outputs.OutputFits,
        thorough: bool,
        margin: float = 0.04,
        max_slope: float = 30,
    ) -> None:
        assert data.outputs
        objective = data.outputs.objective
        self._evaluated = data.cube.tree(data.U)
        self._keeps_limits = objective.keeps_limits(data.Y)
        self._margin = margin * data.resolution
        self._stiffness = max_slope / self._margin
        self._edges: list[_Edge] = []
        self._never_hold = False  # because of an output that is constant
        for k in objective.limited:
            y, low, high = data.Y[:, k], objective.low[k], objective.high[k]
            if not outputs.varies(y):
                self._never_hold |= not low <= y[0] <= high
            elif sides := _within_reach(y, low, high):
                process, warp = fits.model(data, int(k), y, thorough)
                for side, limit in sides:
                    level = warp.forward(np.array(_between_levels(y, side, limit)))
                    self._edges.append(_edge(process, float(level), side))
        # With noise, an evaluation may keep a limit by luck.
        tolerated_noise = {True: 0, None: EVIDENT_NOISE, False: np.inf}[data.noisy]
        self._is_noisy = np.array([edge.process.noise_sd for edge in self._edges]) > tolerated_noise

    def _violations(self, U: Array) -> tuple[Array, Array]:
        """Shapes (m, edges) and (m, edges, p)."""
        distances = np.zeros((len(U), len(self._edges)))
        gradients = np.zeros((*distances.shape, U.shape[1]))
        for k, edge in enumerate(self._edges):
            distances[:, k], gradients[:, k] = edge.violation(U)
        return distances, gradients

    def hold(self, U: Array) -> Mask:
        distance, nearest = self._evaluated.query(U)
        is_beyond = self._violations(U)[0] > 0
        observed = self._keeps_limits[nearest] & ~is_beyond[:, self._is_noisy].any(axis=1)
        predicted = ~is_beyond.any(axis=1) & (not self._never_hold)
        return np.where(distance <= SAME_POINT, observed, predicted)

    def may_hold(self, U: Array) -> Mask:
        may = np.ones(len(U), dtype=bool)
        for edge in self._edges:
            may &= edge.violation(U)[0] <= PLAUSIBLE_ERRORS * edge.standard_error(U)
        return may

    def touching(self, U: Array) -> tuple[Mask, Array]:
        distances, gradients = self._violations(U)
        normals = gradients / (np.linalg.norm(gradients, axis=2, keepdims=True) + _TINY)
        return distances > -3 * self._margin, normals

    def penalized(self, fun: descents.Smooth) -> descents.Smooth:
        def with_penalty(U: Array) -> tuple[Array, Array]:
            value, gradient = fun(U)
            distances, gradients = self._violations(U)
            distances = np.maximum(distances + self._margin, 0)
            push = self._stiffness * np.einsum("me,mep->mp", distances, gradients)
            return value + self._stiffness * (distances**2).sum(axis=1) / 2, gradient + push

        return with_penalty

    def error_sources(self, U: Array, variance: float) -> list[ErrorSource]:
        """Of the penalty, for a model of this variance. The weights are Lagrange multipliers."""
        distances = np.clip(self._violations(U)[0] + self._margin, 0, 2 * self._margin)
        sides = np.sign([edge.scale for edge in self._edges])
        return self._sources((self._stiffness * distances * sides).T, variance)

    def possible_error_sources(
        self, U: Array, variance: float, usual_slope: float = 3
    ) -> list[ErrorSource]:
        """An edge counts where it may lie. The `usual_slope` turns its error into one of height."""
        gaps = [
            edge.violation(U)[0] / (PLAUSIBLE_ERRORS * edge.standard_error(U) + _TINY)
            for edge in self._edges
        ]
        return self._sources(usual_slope * np.exp(-np.square(gaps) / 2), variance)

    def _sources(self, by_distance: Array, variance: float) -> list[ErrorSource]:
        """One for each process, as an output's two limits share theirs."""
        weights: dict[GaussianProcess, Array] = {}
        for edge, slope in zip(self._edges, by_distance, strict=True):
            scale = abs(edge.scale) * np.sqrt(edge.process.variance / variance)
            weights[edge.process] = weights.get(edge.process, 0) + slope * scale
        return [ErrorSource(*pair) for pair in weights.items()]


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
