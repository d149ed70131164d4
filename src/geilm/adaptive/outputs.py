"""Which outputs get a model, and whether their models predict the objective better than its own."""

from collections.abc import Sequence

import numpy as np

from geilm.core.box import Array, Indices
from geilm.core.method import GROWTH, stages
from geilm.gp import composite
from geilm.gp.composite import Composite, Term
from geilm.gp.selection import SIDES, Fit, conditioned, select
from geilm.space.observations import Observations

_FIRST, _KERNELS = "gauss", ("matern", "nearly_additive", "full_metric", "uneven")
_WITHIN_REACH = 1.5  # standard deviations of its gap, by which an output may yet close that
_MOST_SQUARES = 16  # more outputs are rotated onto so many principal axes
_MOST_NUMBERS = 5e7  # in all the terms' Gram matrices
_BETTER = 0.8  # the objective's own model must have no more than this share of the error
_FIT_STEPS, _FINAL_STEPS = 2, 30
_GOLDEN = 0.618  # its multiples spread evenly, and so do the steps at which outputs are refitted
_ROUNDING = 1e-12


def varies(y: Array) -> bool:
    return bool(np.isfinite(y).all() and np.ptp(y) > _ROUNDING * np.abs(y).max())


class Fits:
    """Each output's kernel and warp, chosen anew at its own stages and remembered in between."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[bytes, Fit]] = {}

    def term(self, data: Observations, number: int, y: Array, thorough: bool) -> Term:
        """For the values y at `data.U`. The `number` tells them from other outputs."""
        fit = self.fit(data, number, y, thorough)
        steps = _FINAL_STEPS if thorough else _FIT_STEPS
        return Term(*conditioned(fit, data.U, y, data.cube, steps))

    def fit(self, data: Observations, number: int, y: Array, thorough: bool) -> Fit:
        sizes = np.array(stages(len(y), data.dim)) * GROWTH ** (number * _GOLDEN % 1)
        count = int(max(sizes[sizes <= len(y)], default=len(y)))
        count = count if varies(y[:count]) and not thorough else len(y)
        key = data.U[:count].tobytes() + y[:count].tobytes()
        slot = 2 * number + thorough
        if slot not in self._known or self._known[slot][0] != key:
            self._known[slot] = key, _chosen(data, y, count)
        return self._known[slot][1]


def _chosen(data: Observations, y: Array, count: int) -> Fit:
    """The first kernel chooses the side of the warp for all."""
    U, y, rng = data.U[:count], y[:count], data.rng("output", count)
    first = select(U, y, data.cube, [_FIRST], SIDES, [], rng)[0]
    return select(U, y, data.cube, _KERNELS, [first.side], [first], rng)[0]


def combined(data: Observations, fits: Fits, thorough: bool) -> Composite | None:
    """None if the objective is a single number, or is predicted better as one."""
    if not data.outputs or len(data.outputs.goal.members) < 2:
        return None
    rule, numbers, Y = _deciding(data)
    is_term = np.array([varies(y) for y in Y.T])
    if not 0 < is_term.sum() * len(Y) ** 2 <= _MOST_NUMBERS:
        return None
    pairs = zip(numbers[is_term], Y.T[is_term], strict=True)
    terms = [fits.term(data, int(number), y, thorough) for number, y in pairs]
    model = Composite(rule, terms, Y[0, ~is_term], data.y)
    own = fits.term(data, -1, data.y, thorough)
    guesses = own.warp.restore(own.process.z - own.process.loo_residuals()[0])
    errors = model.warp.forward(guesses) - model.z, model.loo_residuals()[0]
    own_error, error = np.abs(errors).mean(axis=1)
    return None if own_error < _BETTER * error else model


def _deciding(data: Observations) -> tuple[int, Indices, Array]:
    """The rule, and the numbers and values of the outputs that can decide the objective."""
    assert data.outputs
    goal, _, sign = data.outputs
    numbers, Y = goal.members, data.Y[:, goal.members]
    if goal.rule == "squares":
        rule = composite.SQUARES if sign > 0 else composite.NEGATIVE_SQUARES
        Y = _principal(Y, stages(len(Y), data.dim)) if len(numbers) > _MOST_SQUARES else Y
        return rule, len(goal.names) + np.arange(Y.shape[1]), Y
    rule, Y = (
        composite.LEAST if (goal.rule == "min") == (sign > 0) else composite.GREATEST,
        sign * Y,
    )
    gaps = np.abs(Y - data.y[:, None])
    can_decide = gaps.min(axis=0) <= _WITHIN_REACH * Y.std(axis=0)
    can_decide[gaps.argmin(axis=1)] = True
    return rule, numbers[can_decide], Y[:, can_decide]


def _principal(Y: Array, sizes: Sequence[int]) -> Array:
    """A rotation keeps the sum of squares. The axes are those of the last stage."""
    axes = np.linalg.svd(Y[: sizes[-1]], full_matrices=False).Vh[:_MOST_SQUARES]
    return np.asarray(np.einsum("nk,ak->na", Y, axes))
