"""The kernels that `adaptive` chooses from, and the prior on their parameters."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from geilm.compiled.gram import Correlation
from geilm.compiled.radial_kernels import GAUSS, MATERN, WAVE, Terms
from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.cube import Cube


class Block(NamedTuple):
    """p features, each an input divided by its range, under one radial shape."""

    shape: int
    additive: bool = False  # a term for each feature instead of one for all
    rotated: bool = False  # features may mix the inputs
    start: tuple[float, float] = (0.0, 1.0)  # of a fit: log(1 / range) = a + b * the guess
    noisy: bool = False  # a fit starts with much of the values' variance taken for noise
    uneven: bool = False  # the ranges may differ by orders of magnitude
    loose: bool = False  # a wider prior on the ranges and the rotations


STRUCTURES = {
    "matern": (Block(MATERN),),
    "gauss": (Block(GAUSS),),
    "wave": (Block(WAVE),),
    "additive": (Block(GAUSS, additive=True),),
    "nearly_additive": (Block(GAUSS, additive=True), Block(GAUSS, start=(0.7, 0))),
    "full_metric": (Block(GAUSS, rotated=True),),
    "ridges": (Block(GAUSS, additive=True, rotated=True),),
    "noisy": (Block(GAUSS, noisy=True),),
    "uneven": (Block(GAUSS, uneven=True),),
}
# One output of several is usually smoother than their objective, and varies in fewer directions.
FOR_OUTPUTS = {
    "slanted": (Block(GAUSS, rotated=True, loose=True),),
    "slanted_matern": (Block(MATERN, rotated=True, loose=True),),
}
_MOST_FOR_A_METRIC, _MOST_FOR_RIDGES = 10, 4  # dimensions: beyond, too many directions to fit

NUGGET, POWER, OFFSET = -3, -2, -1  # the last parameters of every structure
_PRIOR = {  # lower and upper bound, mean, standard deviation, and a typical step of a fit
    "log inverse range": (-3.5, 4.5, 1, 0.25, 1),
    "rotation": (-5, 5, 0, 0.4, 1),
    "log amplitude": (-16, 8, 0, 1, 3),
    "log nugget": (-25, 4, -20, 6, 5),
    "warp power": (-2, 1, 1, 1, 0.7),
    "log warp offset": (-9, 4, 0, 2, 2),
}


# Ranges, and amplitudes, of one block share a level, with these standard deviations.
_RANGE_LEVEL, _AMPLITUDE_LEVEL = 1.0, 3.0
_UNEVEN = 2.0  # the standard deviation of such a block's log ranges
_UNEVEN_COST = 2  # parameters for each of its ranges, so that it wins only if they are very uneven
_LOOSE = 0.5, 0.8, 1.0  # the log inverse ranges' mean and standard deviation, and the rotations'
_UNLIKENESS = -0.7, 1.0  # the mean and the standard deviation of a category's log inverse range
_RIDGE_COST = 2.5  # parameters for each entry of a direction: ridges overfit most easily
_STEEPEST_MIX = _PRIOR["rotation"][1]


class _Guesses(NamedTuple):
    log_inverse_ranges: tuple[float, float]  # from a gentle bowl to a few dips an axis
    log_nuggets: tuple[int, ...]


_PLAIN_GUESSES, _PLAIN_COUNT = _Guesses((0.3, 2.4), (-9,)), 5
_NOISY_GUESSES = _Guesses((0.3, 1.5), (-3, 0))
# A ridge is found only from a direction near it, and its first guess needs a forgiving nugget.
_RIDGE_GUESSES, _RIDGE_COUNT = _Guesses((1.0, 2.4), (-3, -7)), 50  # for each dimension
_JITTER = 0.25  # half the spacing of the plain guesses, so that stages try different ones


class Structure:
    """A kernel's and a warp's parameters as one vector, in the order of the Gaussian `_PRIOR`."""

    def __init__(self, name: str, dim: int, cube: Cube) -> None:
        self._blocks, self._dim, owners = (STRUCTURES | FOR_OUTPUTS)[name], dim, cube.owners(dim)
        self._per_block, count = cube.ranges(dim)[-1] + 1, len(self._blocks)
        self._range_of = np.concatenate(
            [k * self._per_block + cube.ranges(dim) for k in range(count)]
        )
        self._of_categories = np.unique(self._range_of[np.tile(cube.is_choice(dim)[owners], count)])
        self._terms = _terms(self._blocks, owners)
        self._axes = np.tile(np.eye(len(owners)), (len(self._blocks), 1))
        is_line = cube.is_line(dim)[owners]
        self._free = np.vstack([_free_to_mix(block, is_line) for block in self._blocks])
        ranges, mixes, amplitudes = self._per_block * count, int(self._free.sum()), len(self._terms)
        self._ranges, self._mix = slice(ranges), slice(ranges, ranges + mixes)
        self._amplitudes = slice(ranges + mixes, NUGGET)
        self._ridges = mixes > 0 and self._blocks[0].additive
        self.cost = dim * count + amplitudes + mixes * (_RIDGE_COST if self._ridges else 1)
        prior = np.repeat([*_PRIOR.values()], [ranges, mixes, amplitudes, 1, 1, 1], axis=0)
        self.lower, self.upper, self.mean, sd, self.step = prior.T
        if self._blocks[0].uneven:
            sd[self._ranges] = _UNEVEN
            self.cost += dim * count * (_UNEVEN_COST - 1)
        if self._blocks[0].loose:
            self.mean[self._ranges], sd[self._ranges], sd[self._mix] = _LOOSE
        self.mean[self._of_categories], sd[self._of_categories] = _UNLIKENESS
        self.precision = np.linalg.inv(self._prior_covariance(sd))

    def _prior_covariance(self, sd: Array) -> Array:
        """Each parameter's own variance, and the levels that those of one block share."""
        covariance, blocks = np.diag(sd**2), np.unique(self._range_of) // self._per_block
        kinds = 2 * blocks + np.isin(np.arange(len(blocks)), self._of_categories)
        for part, group, level in (
            (self._ranges, kinds, _RANGE_LEVEL),
            (self._amplitudes, blocks[self._range_of[self._terms[:, 0]]], _AMPLITUDE_LEVEL),
        ):
            covariance[part, part] += level**2 * np.equal.outer(group, group)
        return covariance

    def correlation(self, v: Array) -> Correlation:
        features = self._axes.copy()
        features[self._free] = v[self._mix]
        features *= np.exp(v[self._range_of, None])
        amplitudes = np.exp(v[self._amplitudes])
        return Correlation(self._terms, features, amplitudes / amplitudes.sum(), np.exp(v[NUGGET]))

    def chain(self, v: Array, kernel: Correlation, by_features: Array, by_term: Array) -> Array:
        """Derivatives by the features and log amplitudes, as derivatives by v."""
        out = np.zeros(len(v))
        out[self._ranges] = np.bincount(self._range_of, (by_features * kernel.features).sum(axis=1))
        out[self._mix] = (by_features * np.exp(v[self._range_of, None]))[self._free]
        out[self._amplitudes] = by_term - kernel.amplitudes * by_term.sum()
        return out

    def guesses(self, rng: np.random.Generator) -> Array:
        """Starts for a fit, from long ranges to short; for ridges, many directions."""
        plan = _NOISY_GUESSES if self._blocks[0].noisy else _PLAIN_GUESSES
        plan = _RIDGE_GUESSES if self._ridges else plan
        count = _RIDGE_COUNT * self._dim if self._ridges else _PLAIN_COUNT
        log_inverse = np.linspace(*plan.log_inverse_ranges, count) + rng.uniform(-_JITTER, _JITTER)
        level, gain = np.transpose([block.start for block in self._blocks])
        V = np.tile(self.mean, (count, 1))
        V[:, self._ranges] = np.repeat(level + np.outer(log_inverse, gain), self._per_block, axis=1)
        V[:, self._of_categories] = self.mean[self._of_categories]
        V[:, NUGGET] = rng.choice(plan.log_nuggets, count)
        if self._ridges:
            rotations = np.linalg.qr(rng.standard_normal((count, self._dim, self._dim))).Q
            for v, rotation in zip(V, rotations, strict=True):
                self._turn(v, rotation)
        return V

    def _turn(self, v: Array, rotation: Array) -> None:
        """Point v's ridges along the rows of a rotation, each given to its nearest axis."""
        rows = rotation[linear_sum_assignment(-np.abs(rotation.T))[1]]
        mixes = np.clip(rows / rows.diagonal()[:, None], -_STEEPEST_MIX, _STEEPEST_MIX)
        v[self._mix] = mixes[self._free]
        v[self._ranges] += np.log(np.abs(rows.diagonal()))


def _terms(blocks: tuple[Block, ...], owners: Indices) -> Terms:
    """One term for each input of an additive block, and one for the whole of any other."""
    terms, count = [], len(owners)
    for number, block in enumerate(blocks):
        firsts = np.unique(owners, return_index=True)[1] if block.additive else [0]
        ends = number * count + np.append(firsts, count)
        terms += [(first, last, block.shape) for first, last in itertools.pairwise(ends)]
    return np.array(terms, dtype=np.int64)


def _free_to_mix(block: Block, is_line: Mask) -> Mask:
    """Which other inputs each feature may take in. A triangle is enough for a full metric."""
    count = len(is_line)
    others = ~np.eye(count, dtype=bool) if block.additive else np.tri(count, k=-1, dtype=bool)
    return others & np.outer(is_line, is_line) & block.rotated


def suits(name: str, dim: int, cube: Cube) -> bool:
    """Only lines have slanted directions, and only along those is a ripple stationary."""
    if not cube.is_plain and name in ("wave", "ridges"):
        return False
    if name == "ridges":
        return dim <= _MOST_FOR_RIDGES
    is_rotated = (STRUCTURES | FOR_OUTPUTS)[name][0].rotated
    return not is_rotated or (dim <= _MOST_FOR_A_METRIC and cube.is_line(dim).sum() > 1)


structure = functools.cache(Structure)
