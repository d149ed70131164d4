"""The least, the greatest or the sum of squares of some outputs, from a process for each.

Its mean is that function of their means, and its errors are theirs to first order, as in
Astudillo and Frazier's (2019) composite functions. It stands wherever a `GaussianProcess` does.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array, Indices
from geilm.core.descents import Smooth
from geilm.toolbox.gp.process import GaussianProcess, Part
from geilm.toolbox.gp.warp import Warp

LEAST, GREATEST, SQUARES = range(3)

_ROUNDING_OFF = 0.002  # of the spread: descents need the kinks of the greatest rounded this much
_SQUARES_WARP = 0.0, -2.0  # a logarithm, as the walls of a sum of squares dwarf its minima
_NO_WARP = 1.0, 0.0
_DOUBT = 2  # standard errors by which an output may miss being the one that decides
_TINY = 1e-30


class Term(NamedTuple):
    """The model of one output."""

    process: GaussianProcess
    warp: Warp


class Composite:
    """Of the `terms` and some `constants`. The values y at the terms' points set its heights.

    The `sign` multiplies each output before the least or the greatest is taken, or else the sum.
    """

    variance = 1.0

    def __init__(
        self, rule: int, sign: float, terms: Sequence[Term], constants: Array, y: Array
    ) -> None:
        self.rule, self.terms = rule, terms
        self._sign, self._constants, self._y = sign, constants, y
        self.warp = Warp(y, side=1)
        self.z = self.warp.apply(*(_SQUARES_WARP if rule == SQUARES and sign > 0 else _NO_WARP))[0]
        self._softness = _ROUNDING_OFF * np.ptp(y) / np.ptp(self.z)
        first = terms[0].process
        self.X, self.n, self.cube = first.X, first.n, first.cube

    def fantasize(self, X: Array) -> "Composite":
        terms = [Term(process.fantasize(X), warp) for process, warp in self.terms]
        return Composite(self.rule, self._sign, terms, self._constants, self._y)

    # From the terms' heights Z (terms, m) to ours

    def _restored(self, Z: Sequence[Array]) -> tuple[Array, Array]:
        """The signed outputs (terms + constants, m), and the slopes of the terms by Z."""
        pairs = (term.warp.restore_with_slope(z) for term, z in zip(self.terms, Z, strict=True))
        values, slopes = map(np.array, zip(*pairs, strict=True))
        values = np.vstack([values, np.outer(self._constants, np.ones(values.shape[1]))])
        return self._sign * values, self._sign * slopes

    def _joined(self, Z: Sequence[Array]) -> tuple[Array, Array]:
        """Our heights (m,), and their derivatives by Z."""
        values, slopes = self._restored(Z)
        if self.rule == LEAST:
            y = values.min(axis=0)
            by_value = np.arange(len(values))[:, None] == values.argmin(axis=0)
        elif self.rule == GREATEST:
            top = values.max(axis=0)
            odds = np.exp((values - top) / self._softness)
            total = odds.sum(axis=0)
            y, by_value = top + self._softness * np.log(total), odds / total
        else:
            y, by_value = self._sign * (values**2).sum(axis=0), 2 * self._sign * values
        return self.warp.forward(y), self.warp.slope(y) * by_value[: len(slopes)] * slopes

    def _means(self, X: Array) -> list[Array]:
        return [term.process.mean_and_gradient(X)[0] for term in self.terms]

    def mean_and_gradient(self, X: Array) -> tuple[Array, Array]:
        Z, gradients = zip(*(term.process.mean_and_gradient(X) for term in self.terms), strict=True)
        z, by_term = self._joined(Z)
        return z, np.einsum("km,kmp->mp", by_term, gradients)

    def heights_of_terms(self, X: Array) -> Array:
        """What the least or the greatest would be (terms + constants, m), if each decided it."""
        return self.warp.forward(self._restored(self._means(X))[0])

    def height_of_term(self, X: Array, terms: Indices | int) -> Array:
        """The same for one term at each point."""
        y, terms = np.empty(len(X)), np.broadcast_to(terms, len(X))
        for k in set(terms.tolist()):
            process, warp = self.terms[k]
            y[terms == k] = warp.restore(process.mean_and_gradient(X[terms == k])[0])
        return self.warp.forward(self._sign * y)

    def signed_term(self, k: int) -> Smooth:
        """A function with the minima of that term's height."""

        def signed(X: Array) -> tuple[Array, Array]:
            mean, gradient = self.terms[k].process.mean_and_gradient(X)
            return self._sign * mean, self._sign * gradient

        return signed

    def critical(self, X: Array) -> Indices:
        """The number of the least term."""
        return np.asarray(self.heights_of_terms(X).argmin(axis=0))

    # Errors

    def _parts(self, by_term: Array) -> list[Part]:
        pairs = zip(self.terms, by_term, strict=True)
        return [Part(term.process, by * term.process.variance**0.5) for term, by in pairs]

    def parts(self, X: Array) -> list[Part]:
        return self._parts(self._joined(self._means(X))[1])

    def errors_of_terms(self, X: Array) -> tuple[Array, Array]:
        """The standard errors of `heights_of_terms`, and the slopes of those by the terms' own."""
        values, slopes = self._restored(self._means(X))
        slopes = slopes * self.warp.slope(values[: len(slopes)])
        return np.abs(slopes) * [term.process.standard_error(X) for term in self.terms], slopes

    def stakes(self, X: Array) -> list[Part]:
        """Like `parts`, but a term also counts where it may yet turn out to decide."""
        if self.rule not in (LEAST, GREATEST):
            return self.parts(X)
        heights, (errors, slopes) = self.heights_of_terms(X), self.errors_of_terms(X)
        ours = heights.min(axis=0) if self.rule == LEAST else heights.max(axis=0)
        gaps = (heights[: len(errors)] - ours) / (_DOUBT * errors + _TINY)
        return self._parts(slopes * np.exp(-(gaps**2) / 2))

    def standard_error(self, X: Array) -> Array:
        variance = np.zeros(len(X))
        for term, by in zip(self.terms, self._joined(self._means(X))[1], strict=True):
            if (matters := np.abs(by) > _TINY).any():
                variance[matters] += (by[matters] * term.process.standard_error(X[matters])) ** 2
        return np.sqrt(variance)

    @cached_property
    def _at_data(self) -> Array:
        return self._joined([term.process.z for term in self.terms])[1]

    @property
    def noise(self) -> float:
        noises = np.array([term.process.noise for term in self.terms])
        return float(np.sqrt(np.mean(noises**2 @ self._at_data**2)))

    @cached_property
    def _left_out(self) -> tuple[Array, Array]:
        residuals, errors = np.transpose([t.process.loo_residuals() for t in self.terms], (1, 0, 2))
        z, by_term = self._joined(list([term.process.z for term in self.terms] - residuals))
        by_term = np.maximum(np.abs(by_term), np.abs(self._at_data))
        error = np.linalg.norm(by_term * errors, axis=0)
        return self.z - z[: len(self.z)], np.hypot(error, _ROUNDING_OFF)

    def loo_residuals(self) -> tuple[Array, Array]:
        return self._left_out

    def standardized_loo_residuals(self) -> Array:
        return np.asarray(np.divide(*self._left_out))

    def in_length_scales(self, X: Array) -> Array:
        """Under the mean of the terms' metrics."""
        features = np.vstack([term.process.kernel.features for term in self.terms])
        return np.asarray(self.cube.embed(X) @ np.linalg.qr(features).R.T)


Process = GaussianProcess | Composite
