"""Hold a model's minima against the evaluations. Values are the model's warped ones, z.

A ripple of the model is no deeper than the model's errors. So each minimum is measured by the
barrier between it and lower ground, against the errors on left-out values around it.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geilm.adaptive.confirm import AT
from geilm.adaptive.model import Model
from geilm.core import location
from geilm.core.box import Array, Mask, nearest
from geilm.core.minima import Minima
from geilm.core.scores import TOLERANCE
from geilm.space import admissible
from geilm.space.observations import Observations

# The numbers were set on the development halves of the own and the awkward suite.
_LEAST_NOISE, _EVIDENT_NOISE = 0.002, 0.1  # of the spread: with close pairs to show it, and without
_CLOSE, _PAIRS = 0.03, 5  # of the box; the number of the closest pairs that are compared
_SCATTER = 0.3  # of the fitted noise: close values that differ less are reproducible
_NEARBY = 2.5 * TOLERANCE  # no basin that the tolerance can tell apart is narrower
_PATH = np.linspace(0, 1, 17)[1:]  # where the way to lower ground is looked at
_LOWER_PLACES = 24  # the nearest of them
_EVEN_ODDS = 0.5  # the error, as a share of the barrier, at which half of such minima are real
_FROM_AFAR = 0.1  # the share of the error elsewhere that any place may have, however calm it seems
_HALF_BLIND = 0.4  # of the spread: the error that halves the chance of an unevaluated minimum
_LIKELY = 0.5  # a minimum this likely has a hill that explains a lower value nearby
_UNSECONDED = 0.1  # the most that another method's minimum gets if this model lacks it
_PRUNE = 10  # a minimum this many times less promising than the most is not reported


def _worth_a_row(promise: Array) -> Mask:
    return np.asarray(promise >= promise.max(initial=0) / _PRUNE)


class Audit:
    def __init__(self, model: Model, data: Observations) -> None:
        self.model, self.process, self.data = model, model.process, data
        self.errors = self.process.loo_residuals()[0]
        self.smoothed = self.process.mean_and_gradient(data.U)[0]

    @property
    def unexplained(self) -> float:
        """The squared error on left-out values, over that of a model that takes all for noise."""
        return float(np.mean(self.errors**2) * (1 - 1 / len(self.errors)) ** 2)

    def scatter(self, values: Array) -> float | None:
        """The standard deviation that the closest pairs of points show; None without such pairs."""
        distance, other = (a[:, 1] for a in KDTree(self.data.U).query(self.data.U, k=2))
        first = np.argsort(distance)[: 2 * _PAIRS]  # each pair comes twice
        if len(first) < 2 * _PAIRS or np.median(distance[first]) > _CLOSE:
            return None
        return float(np.median(np.abs(values[first] - values[other[first]])))  # 0.95 σ

    @cached_property
    def noise(self) -> float:
        """The fitted noise, or 0 where that only stands for what the kernel cannot follow."""
        fitted, seen = self.process.noise, self.scatter(self.process.z - self.smoothed)
        if seen is None:
            return fitted if fitted > _EVIDENT_NOISE else 0.0
        return fitted if fitted > _LEAST_NOISE and seen > _SCATTER * fitted else 0.0

    @property
    def values(self) -> Array:
        """At the evaluations, as well as they are known."""
        return self.smoothed if self.noise else self.process.z

    @cached_property
    def contenders(self) -> Array:
        """The `values`, with infinity for points that only inform the model."""
        return np.where(self.data.feasible.contains(self.data.U), self.values, np.inf)

    def minima(self, prune: bool) -> Minima:
        """The model's minima that no evaluation contradicts."""
        strict = location.strict_minima(
            self.process, self.model.ends, self.data.feasible, lambda z: z
        )
        strict = strict.select(admissible.credible(self.data, strict.x, strict.probability))
        U, z, likely = strict.x, strict.y, strict.probability
        error = np.array([self.error_around(u) for u in U])
        rivals = z < (z + error)[:, None]  # of each minimum: those that may be lower
        barrier = np.array([self._barrier(u, z[i], U[rivals[i]]) for i, u in enumerate(U)])
        stands_out = barrier**2 / (barrier**2 + (error / _EVEN_ODDS) ** 2)
        misfit, restore = self._misfit(U), self.model.warp.restore
        low, high = restore(strict.y_low - misfit), restore(strict.y_high + misfit)
        probability = likely * stands_out * self._foresight(U)
        keep = (barrier > 0) & ~(self._undercut(U, strict.y_low) & (stands_out < _LIKELY))
        if prune:
            keep &= _worth_a_row(keep * likely * np.sqrt(stands_out))
        return Minima(U, restore(z), strict.x_sd, low, high, probability).select(keep)

    def seconded(self, other: Minima) -> Minima:
        """Another method's minima, each as likely as this model finds it."""
        own, low, high = self.minima(prune=False), other.y_low, other.y_high
        likely = np.minimum(other.probability, _UNSECONDED)
        if len(own):
            twin, apart = nearest(other.x, own.x)
            blur = own.x_sd.max(axis=1)[twin]
            within = np.clip((TOLERANCE - apart) / (2 * blur + np.finfo(float).tiny), 0, 1)
            likely = np.maximum(likely, own.probability[twin] * within)
            low = np.where(within > 0, np.minimum(low, own.y_low[twin]), low)
            high = np.where(within > 0, np.maximum(high, own.y_high[twin]), high)
        keep = ~(self._undercut(other.x, self.model.warp.forward(low)) & (likely < _LIKELY))
        judged = replace(other, y_low=low, y_high=high, probability=likely)
        return judged.select(keep & _worth_a_row(np.where(keep, likely, 0)))

    def _undercut(self, U: Array, lowest: Array) -> Mask:
        """Whether an evaluation nearby, but beyond the tolerance, is below all at the minimum."""
        distance = cdist(U, self.data.U, "chebyshev")
        inside = np.where(distance <= TOLERANCE, self.contenders, np.inf).min(axis=1)
        around = np.where(distance <= _NEARBY, self.contenders, np.inf).min(axis=1)
        return np.asarray(around < np.minimum(inside, lowest))

    def _barrier(self, u: Array, z: float, rivals: Array) -> float:
        """The least climb on a straight way to a lower place; the values' spread at most."""
        places = np.vstack([self.data.U[self.contenders < z], rivals])
        distance = np.abs(places - u).max(axis=1)
        order = np.argsort(distance)
        places = places[order[distance[order] > TOLERANCE][:_LOWER_PLACES]]
        if not len(places):
            return 1.0
        ways = u + _PATH[:, None, None] * (places - u)
        ground = self.data.feasible.penalized(self.process.mean_and_gradient)
        heights = ground(ways.reshape(-1, len(u)))[0]
        return float(min(heights.reshape(len(_PATH), -1).max(axis=0).min() - z, 1.0))

    def error_around(self, u: Array) -> float:
        """Of the model's predictions for the left-out values around u, less their noise."""
        around = np.mean(self.errors[location.neighbours(u, self.data.U)] ** 2)
        squared = max(around, _FROM_AFAR**2 * np.mean(self.errors**2)) - self.noise**2
        return float(max(np.sqrt(max(squared, 0)), self.process.standard_error(u[None])[0]))

    def _foresight(self, U: Array) -> Array:
        """1 at an evaluation. Elsewhere, less the worse the model predicts left-out values.

        Small errors at nearby points do not bound the error between them, since the mean
        overshoots beside a jump.
        """
        squared = max(np.mean(self.errors**2) - self.noise**2, 0)
        stretched = self.data.feasible.stretched
        is_evaluated = nearest(stretched(U), stretched(self.data.U))[1] <= AT
        return np.where(is_evaluated, 1, 1 / (1 + squared / _HALF_BLIND**2))

    def _misfit(self, U: Array) -> Array:
        """How far the mean strays from reproducible values around each minimum, as at a kink."""
        strays = np.abs(self.values - self.smoothed)
        return np.array([strays[location.neighbours(u, self.data.U)].max() for u in U])
