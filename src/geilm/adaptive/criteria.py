"""Where `adaptive` evaluates next. Both criteria are free of units.

Each picks the candidate whose value would tell most: `sharpen` about the locations of the
current minima, `explore` about the function wherever it is low and unknown.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from geilm.adaptive.process import Process
from geilm.core import minima
from geilm.core.box import Array
from geilm.core.scores import TOLERANCE

Allowed = Callable[[Array], NDArray[np.bool_]]

_TARGETS = 24  # the lowest minima that one step considers


def _unknown(model: Process, X: Array) -> tuple[Array, Array]:
    """`explained(X)`, and the variance of a new value at each row."""
    W = model.explained(X)
    return W, np.maximum(1 - np.einsum("ij,ij->j", W, W), 0) + model.kernel.nugget + 1e-13


def _best(X: Array, gain: Array, allowed: Allowed) -> Array | None:
    ok = allowed(X)
    return X[ok][np.argmax(gain[ok])] if ok.any() else None


def sharpen(
    model: Process, U: Array, allowed: Allowed, rng: np.random.Generator, by_slope: bool = True
) -> Array | None:
    """The point that most reduces the variance of the minima's locations; None if all are sharp.

    U holds the ends of descents on the mean, lowest first. A minimum with Hessian H is off by
    H⁻¹∇f, which is linear in f. So its variance, and the share of it that a value at x would
    remove, follow from the posterior covariance. Without `by_slope`, the most uncertain
    candidate wins instead.
    """
    step, H = minima.newton(model.mean_and_gradient, U)
    keep = np.flatnonzero(np.abs(step).max(axis=1) < 0.01)[:_TARGETS]
    if not len(keep):
        return None
    U, (k, p) = U[keep], U[keep].shape
    held = (U <= 0) | (U >= 1)
    around, slope = minima.stencil(p, TOLERANCE / 2)
    S = (U[:, None] + around).reshape(-1, p)
    L = np.linalg.inv(H[keep]) @ slope * ~held[:, :, None]  # values at S -> error of the location
    LW = L @ model.explained(S).T.reshape(k, len(around), -1)
    prior = (L @ model.prior(around, around) * L).sum(axis=2)
    variance = np.maximum(prior - (LW**2).sum(axis=2), 1e-30)

    # Effort goes to minima that are neither sharp nor hopeless, and rather to low interior ones.
    blur = np.sqrt(model.variance * variance.max(axis=1)) / TOLERANCE
    height = model.mean_and_gradient(U)[0]
    height = (height - height.min()) / max(np.median(model.z) - height.min(), 0.1)
    weight = blur**2 / (blur**2 + 0.3**2) / (1 + blur / 4) * np.exp(-height)
    weight[held.any(axis=1)] *= 0.15
    if not weight.max() > 0.02:
        return None

    directions = rng.standard_normal((300, p))
    radii = np.exp(rng.uniform(np.log(0.03), np.log(0.2), 300)) / np.linalg.norm(directions, axis=1)
    X = np.clip(rng.choice(U, 300, p=weight / weight.sum()) + directions * radii[:, None], 0, 1)
    W, unknown = _unknown(model, X)
    covariance = L @ model.prior(S, X).reshape(k, len(around), -1) - LW @ W
    gain = weight / variance.sum(axis=1) @ (covariance**2).sum(axis=1) / unknown
    return _best(X, gain if by_slope else unknown, allowed)


def explore(model: Process, allowed: Allowed, rng: np.random.Generator) -> Array | None:
    """The point that most reduces the standard error at random probes, weighted toward low ones.

    Unlike the most uncertain point, it does not run into the corners of the box.
    """
    probes, X = rng.uniform(0.03, 0.97, (2, 250, model.X.shape[1]))
    (V, at_probes), (W, unknown) = _unknown(model, probes), _unknown(model, X)
    rank = model.mean_and_gradient(probes)[0].argsort().argsort() / len(probes)
    weight = np.exp(-2 * rank) / np.sqrt(at_probes) * allowed(probes)
    return _best(X, weight @ (model.prior(probes, X) - V.T @ W) ** 2 / unknown, allowed)
