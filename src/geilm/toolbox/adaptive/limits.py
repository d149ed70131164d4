"""Limits on outputs, as far as the runs have shown where they hold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Mask
from geilm.toolbox.adaptive import outputs
from geilm.toolbox.gp.process import GaussianProcess, Part
from geilm.toolbox.space.observations import SAME_POINT, Observations

_MARGIN = 0.04  # of the resolution: a minimum lies up to so far inside, so that a run there counts
_STEEPEST = 30  # slope of the heights that the penalty can hold within the margin
_GENTLEST = 0.1  # slope of an output's heights, as when it depends on a `Choice` alone
_USUAL_SLOPE = 3  # of the heights, to weigh an error of an edge against one of theirs
_WITHIN_REACH = 2  # standard deviations of an output: one that stays farther off needs no model
_EVIDENT_NOISE = 0.1  # of an output's spread: with more, a run may keep a limit by luck
_DOUBT = 2  # standard errors
_TINY = 1e-12


class _Edge(NamedTuple):
    """One side of one output's limits."""

    process: GaussianProcess
    level: float  # the limit, as a height of the process
    scale: float  # from heights above it to shares of the box beyond the edge

    def beyond(self, U: Array) -> tuple[Array, Array]:
        """About how far each point is, and the gradient of that."""
        z, gradient = self.process.mean_and_gradient(U)
        return (z - self.level) * self.scale, gradient * self.scale

    def error(self, U: Array) -> Array:
        return self.process.standard_error(U) * abs(self.scale)


class Limits:
    """`Walls` for a feasible set. Where a run was made, its outputs decide."""

    def __init__(self, data: Observations, fits: outputs.Fits, thorough: bool) -> None:
        assert data.outputs
        objective, self._edges, self._is_hopeless = data.outputs.objective, list[_Edge](), False
        self._runs, self._keeps = data.cube.tree(data.U), objective.keeps_limits(data.Y)
        self._margin = _MARGIN * data.resolution
        self._stiffness = _STEEPEST / self._margin
        for k in objective.limited:
            y, sides = data.Y[:, k], ((-1, objective.low[k]), (1, objective.high[k]))
            near = [(s, end) for s, end in sides if (s * (end - y)).min() < _WITHIN_REACH * y.std()]
            if not outputs.varies(y):
                self._is_hopeless |= not objective.low[k] <= y[0] <= objective.high[k]
            elif near:
                process, warp = fits.term(data, int(k), y, thorough)
                for side, end in near:
                    self._edges.append(_edge(process, float(warp.forward(np.array(end))), side))
        noises = np.array([edge.process.noise for edge in self._edges])
        self._is_noisy = noises > {True: 0, None: _EVIDENT_NOISE, False: np.inf}[data.noisy]

    def _beyond(self, U: Array) -> tuple[Array, Array]:
        """Shapes (m, edges) and (m, edges, p)."""
        depths, slopes = (
            np.zeros((len(U), len(self._edges))),
            np.zeros((len(U), len(self._edges), U.shape[1])),
        )
        for k, edge in enumerate(self._edges):
            depths[:, k], slopes[:, k] = edge.beyond(U)
        return depths, slopes

    def hold(self, U: Array) -> Mask:
        distance, run = self._runs.query(U)
        beyond = self._beyond(U)[0] > 0
        observed = self._keeps[run] & ~beyond[:, self._is_noisy].any(axis=1)
        return np.where(
            distance <= SAME_POINT, observed, ~beyond.any(axis=1) & (not self._is_hopeless)
        )

    def may_hold(self, U: Array) -> Mask:
        may = np.ones(len(U), dtype=bool)
        for edge in self._edges:
            may &= edge.beyond(U)[0] <= _DOUBT * edge.error(U)
        return may

    def touching(self, U: Array) -> tuple[Mask, Array]:
        depths, slopes = self._beyond(U)
        normals = slopes / (np.linalg.norm(slopes, axis=2, keepdims=True) + _TINY)
        return depths > -3 * self._margin, normals

    def penalized(self, fun: descents.Smooth) -> descents.Smooth:
        def with_penalty(U: Array) -> tuple[Array, Array]:
            (value, gradient), (depths, slopes) = fun(U), self._beyond(U)
            depths = np.maximum(depths + self._margin, 0)
            push = self._stiffness * np.einsum("me,mep->mp", depths, slopes)
            return value + self._stiffness * (depths**2).sum(axis=1) / 2, gradient + push

        return with_penalty

    def parts(self, U: Array, variance: float) -> list[Part]:
        """Of the penalty, for a model of this variance. The weights are Lagrange multipliers."""
        pressure = self._stiffness * np.clip(self._beyond(U)[0] + self._margin, 0, 2 * self._margin)
        sides = np.sign([edge.scale for edge in self._edges])
        return self._parts((pressure * sides).T, variance)

    def stakes(self, U: Array, variance: float) -> list[Part]:
        """An edge counts where it may lie."""
        gaps = [edge.beyond(U)[0] / (_DOUBT * edge.error(U) + _TINY) for edge in self._edges]
        return self._parts(_USUAL_SLOPE * np.exp(-np.square(gaps) / 2), variance)

    def _parts(self, by_depth: Array, variance: float) -> list[Part]:
        """One for each process, as the two sides of a band share theirs."""
        weights: dict[GaussianProcess, Array] = {}
        for edge, by in zip(self._edges, by_depth, strict=True):
            size = abs(edge.scale) * np.sqrt(edge.process.variance / variance)
            weights[edge.process] = weights.get(edge.process, 0) + by * size
        return [Part(*pair) for pair in weights.items()]


def _edge(process: GaussianProcess, level: float, side: int) -> _Edge:
    """Its scale is from the slopes at the runs that came closest to the limit."""
    closest = process.X[np.argsort(np.abs(process.z - level))[: 2 * process.X.shape[1] + 2]]
    steepness = np.linalg.norm(process.mean_and_gradient(closest)[1], axis=1).mean()
    return _Edge(process, level, side / max(steepness, _GENTLEST))


def within(data: Observations, limits: Limits | None) -> Observations:
    """The same table, with a feasible set that ends at the limits."""
    return replace(data, feasible=replace(data.feasible, limits=limits)) if limits else data
