"""How far to trust a surrogate's minima, from the posterior of the slope around each."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core import minima
from geilm.core.box import Array
from geilm.core.method import Found, Trust
from geilm.core.sample import Sample
from geilm.core.scores import TOLERANCE

_DRAWS = 1000
_FREEDOM, _INFLATION = 2, 1.3  # calibrated on the paper's and the development problems


class Posterior(Protocol):
    """A Gaussian process on the points X of the unit cube, for values that vary by about 1."""

    X: Array

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]: ...

    def covariance(self, X: Array) -> Array: ...

    def leave_one_out(self) -> Array:
        """Each value's error when predicted from the others, in standard errors."""


def assess(model: Posterior, U: Array, sample: Sample, restore: Callable[[Array], Array]) -> Found:
    """Those of the ends U that are strict, credible minima; `restore` maps values to their units.

    If the true slope at a minimum is g, the true minimum is about H⁻¹g away. The probability is
    the share of posterior draws for which that is within the tolerance, the function still
    curves upward along each axis, and a minimum on the boundary is still pressed against it.

    A fitted process is too sure of itself. So the draws follow Student's t, and are widened
    where the nearby values surprised the model.
    """
    U = U[minima.is_strict(model.mean_and_gradient, U)]
    (k, p), box, rng = U.shape, sample.box, np.random.default_rng(0)
    x_sd, z_error, probability = np.zeros((k, p)), np.zeros(k), np.zeros(k)
    z, slopes = model.mean_and_gradient(U)
    around, slope = minima.stencil(p, TOLERANCE / 2)
    bend = (np.abs(slope) - np.eye(len(around))[0] * 2 / TOLERANCE) * 4 / TOLERANCE
    draws = rng.standard_normal((_DRAWS, len(around)))
    draws *= _INFLATION * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (_DRAWS, 1)))
    surprise = model.leave_one_out() ** 2
    for i, u in enumerate(U):
        near = np.argsort(cdist(u[None], model.X)[0])[: 2 * p + 2]
        variances, axes = np.linalg.eigh(model.covariance(u + around))
        variances = np.maximum(variances, 0) * (2 + surprise[near].sum()) / (2 + len(near))
        errors = draws * np.sqrt(variances) @ axes.T
        H, held = minima.newton(model.mean_and_gradient, u[None])[1][0], (u <= 0) | (u >= 1)
        tilt = errors @ slope.T
        shifts = np.where(held, 0, tilt) @ np.linalg.inv(H)
        kept = np.where(held, (slopes[i] + tilt) * slopes[i], H.diagonal() + errors @ bend.T) > 0
        probability[i] = np.mean((kept & (np.abs(shifts) <= TOLERANCE)).all(axis=1))
        x_sd[i] = np.minimum(np.quantile(np.abs(shifts), 0.68, axis=0), 1)
        z_error[i] = np.quantile(np.abs(errors[:, 0]), 0.95)
    interval = restore(z - z_error), restore(z + z_error)
    found = Found(box.from_unit(U), restore(z), Trust(x_sd * box.width, *interval, probability))
    return found.select(sample.credible(U, sure=probability >= 0.9))
