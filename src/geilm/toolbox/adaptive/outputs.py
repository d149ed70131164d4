"""Which outputs get a model, and whether their models predict the objective better than its own."""

import hashlib
from collections.abc import Sequence

import numpy as np

from geilm.core.box import Array, Indices
from geilm.toolbox.gp import composite
from geilm.toolbox.gp.composite import Composite, Term
from geilm.toolbox.gp.kernels import FOR_OUTPUTS
from geilm.toolbox.gp.selection import SIDES, Fit, conditioned, select
from geilm.toolbox.method import GROWTH, stages
from geilm.toolbox.space.observations import Observations

_FIRST, _KERNELS = "gauss", ("matern", "nearly_additive", "uneven", *FOR_OUTPUTS)
_WITHIN_REACH = 1.5  # of its standard deviations: an output that came this near may yet decide
_MOST_SQUARES = 16  # more outputs are rotated onto so many principal axes
_MOST_NUMBERS = 5e7  # in all the terms' Gram matrices
_BETTER = 0.8  # the objective's own model must have no more than this share of the error
_MOST_CAREFUL = 24  # with more outputs, one that decides nothing gets only the first kernel
_FIT_STEPS, _REMEMBERED = 2, 4  # of a fit between stages; fits for each output
_GOLDEN = 0.618  # its multiples spread evenly, and so do the steps at which outputs are refitted
_ROUNDING = 1e-12


def varies(y: Array) -> bool:
    return bool(np.isfinite(y).all() and np.ptp(y) > _ROUNDING * np.abs(y).max())


class Fits:
    """Each output's kernel and warp, chosen anew at its own stages and remembered in between."""

    def __init__(self) -> None:
        self._known: dict[bytes, Fit] = {}  # by the data, the last used last

    def term(self, data: Observations, number: int, y: Array, thorough: bool) -> Term:
        """For the values y at `data.U`. The output's `number` says when its stages are."""
        sizes = np.array(stages(len(y), data.dim)) * GROWTH ** (number * _GOLDEN % 1)
        count = int(max(sizes[sizes <= len(y)], default=len(y)))
        count = count if varies(y[:count]) and not thorough else len(y)
        fit = self.fit(data, y[:count], _KERNELS)
        return Term(*conditioned(fit, data.U, y, data.cube, _FIT_STEPS))

    def fit(self, data: Observations, y: Array, kernels: Sequence[str]) -> Fit:
        """To the first points, as many as y has. `_FIRST` chooses the side of the warp for all."""
        assert data.outputs
        U, rng = data.U[: len(y)], data.rng("output", len(y))
        key = hashlib.sha256(U.tobytes() + y.tobytes() + str(kernels).encode()).digest()
        if not (fit := self._known.pop(key, None)):
            fit = select(U, y, data.cube, [_FIRST], SIDES, [], rng)[0]
            fit = select(U, y, data.cube, kernels, [fit.side], [fit], rng)[0] if kernels else fit
        self._known[key] = fit
        if len(self._known) > _REMEMBERED * (len(data.outputs.objective.names) + 1):
            del self._known[next(iter(self._known))]
        return fit


def of_all(data: Observations, fits: Fits) -> list[Fit | None]:
    """For each output, its fit to `data.Y`; None unless it varies and is known everywhere."""
    if not data.outputs:
        return []
    is_careful = np.full(data.Y.shape[1], data.Y.shape[1] <= _MOST_CAREFUL)
    is_careful[data.outputs.objective.limited] = True
    if data.outputs.objective.rule in ("max", "min"):
        is_careful[_deciding(data)[1]] = True
    return [
        fits.fit(data, y, _KERNELS if careful else ()) if varies(y) else None
        for y, careful in zip(data.Y.T, is_careful, strict=True)
    ]


def combined(data: Observations, fits: Fits, thorough: bool) -> Composite | None:
    """None if the objective is a single number, or is predicted better as one."""
    if not data.outputs or len(data.outputs.objective.members) < 2:
        return None
    rule, numbers, Y = _deciding(data)
    is_term = np.array([varies(y) for y in Y.T])
    if not 0 < is_term.sum() * len(Y) ** 2 <= _MOST_NUMBERS:
        return None
    pairs = zip(numbers[is_term], Y.T[is_term], strict=True)
    terms = [fits.term(data, int(number), y, thorough) for number, y in pairs]
    model = Composite(rule, data.outputs.sign, terms, Y[0, ~is_term], data.y)
    own = fits.term(data, -1, data.y, thorough)
    guesses = own.warp.restore(own.process.z - own.process.loo_residuals()[0])
    errors = model.warp.forward(guesses) - model.z, model.loo_residuals()[0]
    own_error, error = np.abs(errors).mean(axis=1)
    return None if own_error < _BETTER * error else model


def _deciding(data: Observations) -> tuple[int, Indices, Array]:
    """The rule, and the numbers and values of the outputs that can decide the objective."""
    assert data.outputs
    objective, _, sign = data.outputs
    numbers, Y = objective.members, data.Y[:, objective.members]
    if objective.rule == "squares":
        Y = _principal(Y, stages(len(Y), data.dim)) if len(numbers) > _MOST_SQUARES else Y
        return composite.SQUARES, numbers[: Y.shape[1]], Y
    gaps = np.abs(sign * Y - data.y[:, None])
    can_decide = gaps.min(axis=0) <= _WITHIN_REACH * Y.std(axis=0)
    can_decide[gaps.argmin(axis=1)] = True
    is_least = (objective.rule == "min") == (sign > 0)
    return (
        composite.LEAST if is_least else composite.GREATEST,
        numbers[can_decide],
        Y[:, can_decide],
    )


def _principal(Y: Array, sizes: Sequence[int]) -> Array:
    """A rotation keeps the sum of squares. The axes are those of the last stage."""
    axes = np.linalg.svd(Y[: sizes[-1]], full_matrices=False).Vh[:_MOST_SQUARES]
    return np.asarray(np.einsum("nk,ak->na", Y, axes))
