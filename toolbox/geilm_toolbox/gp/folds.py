"""Restore the sign of outputs that are magnitudes, such as the size of a stress over its limit.

Such an output has a kink, a *fold*, wherever its signed quantity crosses 0, and that spoils a
smooth model far from the fold too. The signs sought are those that make the values smoothest.
An output that fades toward 0, as a peak does, also gains from some signs, but more from a warp.
A negative value is the magnitude times a `ratio`, as the limits for the two signs may differ.
Arrays have one output in each column.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.cube import CompactCube
from geilm_toolbox.gp import powers, shared_kernel
from geilm_toolbox.gp.shared_kernel import SharedKernel
from geilm_toolbox.tuning import FOLD_EVIDENCE, FOLD_OUTPUTS, FOLD_SHARE, MAX_FIT_POINTS

_RATIOS = np.exp(np.linspace(-1, 1, 21))
_SCALES = np.geomspace(1e-3, 10, 25)  # of the innovations, against the values' root mean square
_JITTER = 1e-8


class Folds(NamedTuple):
    """Of the outputs that have one."""

    outputs: Indices
    ratios: Array
    signed: Array  # their values at the points of the fit
    kernel: SharedKernel

    def signed_at(self, points: Array, Y: Array) -> Array:
        """At embedded points that begin with those of the fit. Later signs are chosen in turn."""
        known, Y = len(self.signed), Y[:, self.outputs]
        if known == len(points):
            return self.signed
        factor = cholesky(_correlations(self.kernel, points), lower=True)
        signed = np.vstack([self.signed, Y[known:]])
        innovations = solve_triangular(factor, signed, lower=True)
        for i in range(known, len(Y)):
            mean, negative = factor[i, :i] @ innovations[:i], -self.ratios * Y[i]
            signed[i] = np.where(mean < (Y[i] + negative) / 2, negative, Y[i])
            innovations[i] = (signed[i] - mean) / factor[i, i]
        return signed


def fit(U: Array, Y: Array, cube: CompactCube, rounds: int = 3) -> Folds | None:
    """The kernel and the signs are fitted in turn. None if they are not sought, or not found."""
    outputs = np.flatnonzero(_reaches_zero(Y))
    if len(outputs) < FOLD_OUTPUTS * Y.shape[1]:
        return None
    signed = Y = Y[:, outputs]
    for _ in range(rounds):
        kernel = shared_kernel.fit(U, signed, np.arange(len(U))[:MAX_FIT_POINTS], cube)[0]
        order, factor = _surest_first(_correlations(kernel, cube.embed(U)))
        is_negative = _smoothest_signs(factor, np.abs(signed[order])) < 0
        ratios, evidence = _ratios(factor, Y[order], is_negative)
        if not (has_fold := evidence > FOLD_EVIDENCE).any():
            return None
        signed = np.where(is_negative[np.argsort(order)] & has_fold, -ratios * Y, Y)
    return Folds(outputs[has_fold], ratios[has_fold], signed[:, has_fold], kernel)


def _root_mean_square(Y: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(Y**2, axis=0)))


def _reaches_zero(Y: Array, small: float = 0.1) -> Mask:
    """Never negative, and often `small`. What is switched off, and so is 0, does not count."""
    sizes = Y / (_root_mean_square(Y) + np.finfo(float).tiny)
    is_small = (sizes > 1e-9) & (sizes < small)
    return np.asarray((Y >= 0).all(axis=0) & (is_small.mean(axis=0) >= FOLD_SHARE))


def _correlations(kernel: SharedKernel, points: Array) -> Array:
    return kernel.among(points) + _JITTER * np.eye(len(points))


def _surest_first(K: Array) -> tuple[Indices, Array]:
    """An order in which the best predicted point comes next; and K's Cholesky factor in it."""
    factor, unexplained = np.zeros(K.shape), K.diagonal().copy()
    order = [int(K.sum(axis=1).argmax())]
    for j in range(len(K)):
        i = order[j]
        factor[:, j] = (K[:, i] - factor[:, :j] @ factor[i, :j]) / np.sqrt(unexplained[i])
        unexplained -= factor[:, j] ** 2
        unexplained[i] = np.inf
        order.append(int(unexplained.argmin()))
    return np.array(order[:-1]), np.tril(factor[order[:-1]])


def _surprise(innovations: Array, degrees_of_freedom: float = 5) -> Array:
    """Minus the log density, but for a constant. Student's t allows for an unlike category."""
    return np.asarray((degrees_of_freedom + 1) / 2 * np.log1p(innovations**2 / degrees_of_freedom))


def _smoothest_signs(factor: Array, Y: Array, width: int = 64, scale: float = 0.5) -> Array:
    """A beam search: point by point, each output keeps the `width` likeliest sequences of signs.

    An *innovation* is a value less its prediction from the earlier ones, in standard errors.
    """
    Y = Y / _root_mean_square(Y) / scale
    outputs = np.arange(Y.shape[1])[:, None]
    innovations = (Y[0] / factor[0, 0])[:, None, None]  # (outputs, sequences, points so far)
    surprise = np.zeros(outputs.shape)
    for i in range(1, len(Y)):
        mean = innovations @ factor[i, :i]
        new = np.hstack([Y[i, :, None] - mean, -Y[i, :, None] - mean]) / factor[i, i]
        surprise = np.tile(surprise, 2) + _surprise(new)
        kept = np.argsort(surprise, axis=1, kind="stable")[:, :width]
        innovations = np.dstack([innovations[outputs, kept % mean.shape[1]], new[outputs, kept]])
        surprise = surprise[outputs, kept]
    return np.asarray(np.sign(factor @ innovations[:, 0].T))


def _ratios(factor: Array, Y: Array, is_negative: Mask) -> tuple[Array, Array]:
    """Each output's likeliest ratio, and the log likelihood that it gains by its signs.

    The gain is over the better of two models without signs: of the values, and of their root.
    """
    Y = Y / _root_mean_square(Y)
    positive, negative = (
        solve_triangular(factor, Y * which, lower=True) for which in (~is_negative, is_negative)
    )

    def loss(innovations: Array) -> Array:
        by_scale = [(np.log(s) + _surprise(innovations / s)).sum(axis=0) for s in _SCALES]
        return np.asarray(np.min(by_scale, axis=0))

    counts = is_negative.sum(axis=0)
    losses = np.array([loss(positive - r * negative) - counts * np.log(r) for r in _RATIOS])
    root = powers.fit(Y, sides=np.ones(len(counts)), powers=np.full(len(counts), powers.ROOT))
    Z = root.forward(Y)
    of_root = loss(solve_triangular(factor, Z, lower=True)) + np.log(root.inverse(Z)[1]).sum(axis=0)
    without_signs = np.minimum(loss(positive + negative), of_root)
    return _RATIOS[losses.argmin(axis=0)], without_signs - losses.min(axis=0)
