"""The height at any point, as well as it is known: from exact values first, and else the model."""

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.gp import location
from geilm_toolbox.space.observations import SAME_POINT
from geilm_toolbox.tuning import EVIDENT_NOISE


class Landscape:
    """Its arrays have one entry for each point of `data.U`."""

    def __init__(self, model: Model) -> None:
        data = model.data
        self.model, self.data = model, data
        distances, nearest = data.tree.query(data.U, k=2)  # the first is the point itself
        self.spacing, self._neighbour = distances[:, 1], nearest[:, 1]
        self.loo_residuals = model.loo_residuals()[0]
        smoothed = model.height(data.U)
        is_noisy = self._seems_noisy(model.z - smoothed) if data.noisy is None else data.noisy
        self.noise_sd = model.noise_sd if is_noisy else 0.0
        self._heights = smoothed if self.noise_sd else model.z
        self._misfits = self._heights - smoothed
        # A single process oscillates around a plateau. Of several outputs, one is level there.
        self._is_on_plateau = data.plateau & model.is_single

    def _seems_noisy(
        self,
        residuals: Array,
        pairs: int = 5,
        close: float = 0.03,
        min_noise: float = 0.002,
        min_scatter: float = 0.3,
        max_correlation: float = 0.7,
    ) -> bool:
        """Whether the fitted noise is real, and does not just stand for what the kernel misses.

        It is if repeats, or else the closest `pairs` of points, differ by `min_scatter` times as
        much. Pairs count only if they are `close`.
        It is not if many such pairs have like residuals, as in a well that the model smooths over.
        """
        data, fitted_sd = self.data, self.model.noise_sd
        own, beside = np.array([residuals, residuals[self._neighbour]])[:, self.spacing <= close]
        if len(own) >= 4 * pairs and own @ beside > max_correlation * own @ own:
            return False
        closest = np.argsort(self.spacing)[: 2 * pairs]
        if data.replicates.max() > 1:
            scatter = 2 * np.abs(data.replicate_residuals).max() / data.y.std()
        elif np.median(self.spacing[closest]) <= close:
            scatter = np.median(np.abs(residuals - residuals[self._neighbour])[closest])
        else:
            return fitted_sd > EVIDENT_NOISE
        return bool(fitted_sd > min_noise and scatter > min_scatter * fitted_sd)

    def descend(self, starts: Array, steps: int = descents.ROUGH.max_iterations) -> Array:
        """The ends of descents on the model's mean."""
        rule = descents.ROUGH._replace(max_iterations=steps)
        return self.data.cube.minimize(self.model.penalized_mean, starts, rule)[0]

    def height(self, U: Array) -> Array:
        """The mean, corrected by its misfit at the nearest evaluation. A plateau is level."""
        distance, nearest = self.data.tree.query(self.data.feasible.snap(U))
        weight = np.exp(-((distance / np.maximum(self.spacing[nearest], SAME_POINT)) ** 2))
        corrected = self.model.penalized_height(U) + weight * self._misfits[nearest]
        is_known = (distance <= SAME_POINT) | self._is_on_plateau[nearest]
        return np.where(is_known, self._heights[nearest], corrected)

    def is_exact(self, U: Array) -> Mask:
        """Which points have been evaluated, without noise."""
        distance = self.data.tree.query(self.data.feasible.snap(U))[0]
        return np.asarray((distance <= SAME_POINT) & (not self.noise_sd))

    def _surrounding(self, U: Array) -> Indices:
        count = min(location.surrounding_count(self.data.dim), len(self._heights))
        return np.asarray(self.data.tree.query(U, k=count)[1])

    def half_interval(self, U: Array) -> Array:
        """Half the width of a 95 % interval for the height."""
        return location.INTERVAL_IN_ERRORS * self.error(U) + self.worst_misfit(U)

    def error(self, U: Array) -> Array:
        """The standard error, scaled by how well it has held for the runs around each point."""
        squared = self.model.standardized_loo_residuals()[self._surrounding(U)] ** 2
        return self.model.standard_error(U) * location.local_scale(squared)

    def worst_misfit(self, U: Array) -> Array:
        """Of the mean, at the exact values around each point. In a kink it is large."""
        return np.asarray(np.abs(self._misfits[self._surrounding(U)]).max(axis=1))

    def local_error(self, U: Array, of_overall: float = 0.1) -> Array:
        """The leave-one-out RMSE around each point, less the noise.

        It is at least the standard error, and before the noise is taken off, at least 10 % of the
        overall RMSE.
        """
        local = np.mean(self.loo_residuals[self._surrounding(U)] ** 2, axis=1)
        overall = np.mean(self.loo_residuals**2)
        squared = np.maximum(local, of_overall**2 * overall) - self.noise_sd**2
        return np.maximum(np.sqrt(np.maximum(squared, 0)), self.model.standard_error(U))
