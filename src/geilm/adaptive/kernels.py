"""The kernels that `adaptive` chooses from, and the prior on their parameters."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from geilm.adaptive.process import Correlation
from geilm.compiled.radial_kernels import GAUSS, MATERN, WAVE
from geilm.core.box import Array


class Block(NamedTuple):
    """p features, each an input divided by its range, under one radial shape."""

    shape: int
    additive: bool = False  # a term for each feature instead of one for all
    rotated: bool = False  # features may mix the inputs
    # Where a fit starts: log(1 / range) = a + b * wiggliness, and the log amplitude.
    start: tuple[float, float, float] = (0.0, 1.0, 0.0)


STRUCTURES = {
    "matern": (Block(MATERN),),
    "gauss": (Block(GAUSS),),
    "wave": (Block(WAVE),),
    "additive": (Block(GAUSS, additive=True),),
    "nearly_additive": (Block(GAUSS, additive=True), Block(GAUSS, start=(0.7, 0, 0))),
    "two_scales": (Block(GAUSS, start=(0.3, 0, 0)), Block(GAUSS, start=(1.2, 0.6, -2.5))),
    "full_metric": (Block(GAUSS, rotated=True),),
    "ridges": (Block(GAUSS, additive=True, rotated=True),),
}
MOST_DIMENSIONS = {"full_metric": 10, "ridges": 4}  # beyond them, too many directions to fit

NUGGET, POWER, OFFSET = -3, -2, -1  # the last parameters of every structure
_PRIOR = {  # lower and upper bound, mean, standard deviation, and a typical step of a fit
    "log inverse range": (-3.5, 4.5, 1, 0.25, 1),
    "rotation": (-5, 5, 0, 0.4, 1),
    "log amplitude": (-16, 8, 0, 1, 3),
    "log nugget": (-25, -3, -20, 6, 5),
    "warp power": (-2, 1, 1, 1, 0.7),
    "log warp offset": (-9, 4, 0, 2, 2),
}


class Structure:
    """A kernel's and a warp's parameters as one vector, in the order of `_PRIOR`.

    The prior is Gaussian. The ranges of a block share a level (sd 1) and differ little around
    it; so do its amplitudes (sd 3).
    """

    def __init__(self, name: str, dim: int) -> None:
        self._blocks, self._dim = STRUCTURES[name], dim
        terms, free = [], []
        for b, block in enumerate(self._blocks):
            size = 1 if block.additive else dim
            terms += [(f, f + size, block.shape) for f in range(b * dim, (b + 1) * dim, size)]
            mixing = 1 - np.eye(dim) if block.additive else np.tri(dim, k=-1)
            free.append(mixing * block.rotated > 0)
        self._terms, self._free = np.array(terms, dtype=np.int64), np.vstack(free)
        self._axes = np.tile(np.eye(dim), (len(self._blocks), 1))
        q, r, t = len(self._axes), int(self._free.sum()), len(terms)
        self._ranges, self._mix, self._amplitudes = slice(q), slice(q, q + r), slice(q + r, NUGGET)
        self._ridges = r > 0 and self._blocks[0].additive
        self.cost = q + t + r * (2.5 if self._ridges else 1)  # ridges overfit most easily
        columns = np.repeat([*_PRIOR.values()], [q, r, t, 1, 1, 1], axis=0).T
        self.lower, self.upper, self.mean, sd, self.step = columns
        covariance = np.diag(sd**2)
        for part, block_of, level in (
            (self._ranges, np.arange(q) // dim, 1.0),
            (self._amplitudes, self._terms[:, 0] // dim, 3.0),
        ):
            covariance[part, part] += level**2 * np.equal.outer(block_of, block_of)
        self.precision = np.linalg.inv(covariance)

    def correlation(self, v: Array) -> Correlation:
        features = self._axes.copy()
        features[self._free] = v[self._mix]
        features *= np.exp(v[self._ranges, None])
        amplitudes = np.exp(v[self._amplitudes])
        return Correlation(self._terms, features, amplitudes / amplitudes.sum(), np.exp(v[NUGGET]))

    def chain(self, v: Array, kernel: Correlation, by_features: Array, by_term: Array) -> Array:
        """Derivatives by the features and log amplitudes, as derivatives by v."""
        out = np.zeros(len(v))
        out[self._ranges] = (by_features * kernel.features).sum(axis=1)
        out[self._mix] = (by_features * np.exp(v[self._ranges, None]))[self._free]
        out[self._amplitudes] = by_term - kernel.amplitudes * by_term.sum()
        return out

    def guesses(self, rng: np.random.Generator) -> Array:
        """Parameters to start a fit from, from smooth to wiggly; for ridges, many directions."""
        ridges = self._ridges
        count = 50 * self._dim if ridges else 5
        wiggliness = np.linspace(1.0 if ridges else 0.3, 2.4, count) + rng.uniform(-0.25, 0.25)
        V, (a, b, amplitude) = (
            np.tile(self.mean, (count, 1)),
            np.transpose([b.start for b in self._blocks]),
        )
        V[:, self._ranges] = np.repeat(a + np.outer(wiggliness, b), self._dim, axis=1)
        V[:, self._amplitudes] = amplitude[self._terms[:, 0] // self._dim]
        V[:, NUGGET] = rng.choice([-3, -7], count) if ridges else -9
        if ridges:
            for v, Q in zip(
                V, np.linalg.qr(rng.standard_normal((count, self._dim, self._dim))).Q, strict=True
            ):
                Q = Q[linear_sum_assignment(-np.abs(Q.T))[1]]  # each ridge to its nearest axis
                v[self._mix] = np.clip(Q / Q.diagonal()[:, None], -5, 5)[self._free]
                v[self._ranges] += np.log(np.abs(Q.diagonal()))
        return V


structure = functools.cache(Structure)
