"""L-BFGS-B from many starts at once.

Descents advance in lockstep, so the function is evaluated for many points a call. One that
ends hands its lane to the next start.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geilm.compiled import lockstep
from geilm.compiled.arrays import Array, aligned
from geilm.compiled.direction import LANES, WORK_VECTORS
from geilm.compiled.jit import Constant, loop
from geilm.compiled.product_kernels import mean_and_gradient

Smooth = Callable[[Array], tuple[Array, Array]]  # points (m, p) -> values (m,), gradients (m, p)

_PYTHON_BATCH = 512  # descents at a time: enough to repay the call of a Python function
_COMPILED_BATCH = 64  # few enough to stay near the first-level cache
_TWO_LOOP_FROM = 5  # dimensions; below, forming the Hessian estimate costs no more


class Rule(NamedTuple):
    """How to descend. There is no test on the gradient."""

    ftol: float = 1e7 * lockstep.EPSILON  # stop once f falls by less than ftol * max(|f|, 1)
    max_iterations: int = 100
    memory: int = 5  # remembered pairs of a step and a change of gradient
    like_r: bool = False  # L-BFGS-B 2.3 as in R's `optim`, not 3.0 as in SciPy


R_OPTIM = Rule(max_iterations=101, like_r=True)  # R stops once it has exceeded its 100


def descend(
    fun: Smooth, starts: Array, lower: Array, upper: Array, rule: Rule
) -> tuple[Array, Array]:
    """Where each row of `starts` ends (m, p), and the value there (m,)."""
    state = _state(starts, lower, upper, rule, _PYTHON_BATCH, two_loop=False)
    points, ends, values = state[:3]
    dims, f, g, begun = np.empty(len(lower)), np.empty(0), points[:0], 0
    while True:
        count, begun = lockstep.advance(dims, f, g, begun, *state)
        if count == 0:
            return ends, values
        f, g = fun(points[:count])


def descend_on_mean(
    mean: tuple[Any, ...], starts: Array, lower: Array, upper: Array, rule: Rule
) -> tuple[Array, Array]:
    """`descend` on a Kriging mean, given as the first arguments of `mean_and_gradient`."""
    dims = mean[1]
    state = _state(starts, lower, upper, rule, _COMPILED_BATCH, len(dims) >= _TWO_LOOP_FROM)
    points, ends, values = state[:3]
    _descend_on_mean(dims, mean, np.empty(len(points)), np.empty(points.shape), state)
    return ends, values


@loop
def _descend_on_mean(dims: Constant, mean: Any, f: Array, g: Array, state: Any) -> None:
    count, begun = lockstep.advance(dims, f, g, 0, *state)
    while count:
        mean_and_gradient(*mean, state[0][:count], f, g)
        count, begun = lockstep.advance(dims, f, g, begun, *state)


def _state(
    starts: Array, lower: Array, upper: Array, rule: Rule, batch: int, two_loop: bool
) -> tuple[Any, ...]:
    """The arguments of `lockstep.advance` that last from call to call."""
    m, p = starts.shape
    blocks = -(-min(m, batch) // LANES)
    return (
        np.empty((blocks * LANES, p)),
        np.array(starts, dtype=float, order="C"),
        np.full(m, np.inf),
        rule.ftol,
        rule.max_iterations,
        rule.like_r,
        two_loop,
        aligned(blocks + 1, lockstep.NUMBERS, LANES),
        aligned(blocks + 1, lockstep.HISTORY + 2 * rule.memory, p, LANES),
        aligned(p * p, LANES),
        aligned(max(WORK_VECTORS, 1 + rule.memory), p, LANES),
        np.array([lower, upper], dtype=float),
    )
