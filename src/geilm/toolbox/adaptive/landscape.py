"""The height of the ground, as well as it is known: exact values first, and else the model.

Heights are the model's warped values, which have a variance of 1.
"""

from functools import cached_property

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.adaptive.model import Model
from geilm.toolbox.gp import location
from geilm.toolbox.gp.process import GaussianProcess
from geilm.toolbox.space import admissible
from geilm.toolbox.space.observations import SAME_POINT

_STEPS = 300  # of a descent, at most
_FROM_AFAR = 0.1  # the share of the error elsewhere that any place may have
_LEAST_NOISE, _EVIDENT_NOISE = 0.002, 0.1  # of the spread: with close pairs to show it, and without
_CLOSE, _PAIRS = 0.03, 5  # of the box; the number of the closest pairs that are compared
_SCATTER = 0.3  # of the fitted noise: close values that differ less are reproducible


class Landscape:
    def __init__(self, model: Model) -> None:
        data = model.data
        self.model, self.data, self._tree = model, data, data.cube.tree(data.U)
        process = model.process
        self.residuals = process.loo_residuals()[0]
        self.spacing, self._neighbour = (a[:, 1] for a in self._tree.query(data.U, k=2))
        smoothed = process.mean_and_gradient(data.U)[0]
        is_noisy = self._seems_noisy(process.z - smoothed) if data.noisy is None else data.noisy
        self.noise = process.noise if is_noisy else 0.0
        self.values = smoothed if self.noise else process.z  # at the evaluations
        self.misses = self.values - smoothed
        # One smooth process rings around a plateau. Among outputs, it is just one that is level.
        self._is_level = data.plateau & isinstance(process, GaussianProcess)

    @cached_property
    def nodes(self) -> tuple[Array, Array, Mask]:
        """Feasible evaluations and minima; the same before projection; which are evaluations."""
        data, ends = self.data, self.model.ends
        ends = ends[[not admissible.faces_failure(data, u) for u in ends]]
        U = np.vstack([data.U, data.feasible.projected(ends)])
        kept = np.flatnonzero(data.feasible.contains(U))
        return U[kept], np.vstack([data.U, ends])[kept], kept < len(data.U)

    def _seems_noisy(self, misses: Array) -> bool:
        """A nugget can also stand for what the kernel cannot follow. Close values then agree."""
        closest, fitted = np.argsort(self.spacing)[: 2 * _PAIRS], self.model.process.noise
        differences = np.abs(misses - misses[self._neighbour])
        if self.data.runs.max() > 1:
            scatter = 2 * np.abs(self.data.scatter).max() / self.data.y.std()
        elif np.median(self.spacing[closest]) <= _CLOSE:
            scatter = np.median(differences[closest])
        else:
            return fitted > _EVIDENT_NOISE
        return bool(fitted > _LEAST_NOISE and scatter > _SCATTER * fitted)

    def mean(self, U: Array) -> tuple[Array, Array]:
        """The model's, with its gradient, and with the penalty beyond any constraint."""
        return self.data.feasible.penalized(self.model.process.mean_and_gradient)(U)

    def descend(self, starts: Array, steps: int = _STEPS) -> Array:
        """On the mean."""
        return self.data.cube.minimize(self.mean, starts, descents.Rule(1e-7, steps))[0]

    def height(self, U: Array) -> Array:
        """The mean, moved toward the nearest value where it misses that. A plateau is level."""
        distance, k = self._tree.query(self.data.feasible.snap(U))
        pull = np.exp(-((distance / np.maximum(self.spacing[k], SAME_POINT)) ** 2))
        between = self.mean(U)[0] + pull * self.misses[k]
        return np.where((distance <= SAME_POINT) | self._is_level[k], self.values[k], between)

    def is_exact(self, U: Array) -> Mask:
        distance = self._tree.query(self.data.feasible.snap(U))[0]
        return np.asarray((distance <= SAME_POINT) & (not self.noise))

    def around(self, U: Array) -> Indices:
        """The numbers of enough evaluations to surround each point."""
        return np.asarray(self._tree.query(U, k=min(2 * self.data.dim + 2, len(self.values)))[1])

    def margin(self, U: Array) -> Array:
        """Half the width of a 95 % interval for the height."""
        process, around = self.model.process, self.around(U)
        surprise = process.standardized_loo_residuals()[around] ** 2
        return location.margin(process.standard_error(U), surprise) + self.worst_miss(U)

    def worst_miss(self, U: Array) -> Array:
        """Of the mean, at the exact values around each point. In a kink it is large."""
        return np.asarray(np.abs(self.misses[self.around(U)]).max(axis=1))

    def error(self, U: Array) -> Array:
        """That of the left-out values around each point, less their noise; or the model's own."""
        nearby = np.mean(self.residuals[self.around(U)] ** 2, axis=1)
        squared = np.maximum(nearby, _FROM_AFAR**2 * np.mean(self.residuals**2)) - self.noise**2
        return np.maximum(np.sqrt(np.maximum(squared, 0)), self.model.process.standard_error(U))
