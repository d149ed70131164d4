"""Kriging for periodic inputs, each of which the kernel sees as a circle in a plane."""

from geilm.core.box import Array
from geilm.paper.kriging import Kriging
from geilm_toolbox.cube import Cube


class OnCircles:
    """`model` was fitted to `cube.embed(X)`. The methods are those of `Kriging`."""

    def __init__(self, model: Kriging, X: Array, cube: Cube) -> None:
        self._model, self._cube, self.X, self.y = model, cube, X, model.y
        self.ranges = model.ranges[
            cube.input_of_coordinate(X.shape[1]).searchsorted(range(X.shape[1]))
        ]

    def standardized_loo_residuals(self) -> Array:
        return self._model.standardized_loo_residuals()

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        mean, gradient = self._model.mean_and_gradient(self._cube.embed(X))
        return mean, self._cube.pull_back(X, gradient)

    def predict(self, X: Array, gradient: bool = False) -> tuple[Array, Array, Array]:
        mean, sd, slope = self._model.predict(self._cube.embed(X), gradient)
        return mean, sd, self._cube.pull_back(X, slope) if gradient else slope

    def covariance(self, X: Array) -> Array:
        return self._model.covariance(self._cube.embed(X))

    def fantasize(self, X: Array) -> "OnCircles":
        return OnCircles(self._model.fantasize(self._cube.embed(X)), self.X, self._cube)
