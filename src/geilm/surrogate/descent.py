"""L-BFGS-B from many starts at once.

Descents advance in lockstep, so the function is evaluated for many points a call. One that
ends hands its lane to the next start. The defaults are those of R's `optim`: 5 remembered
pairs, 100 iterations, no test on the gradient, and a stop once f falls by less than
2.2e-9 max(|f|, 1). That last rule is what stalls a descent on a flat surrogate.
"""

from collections.abc import Callable

import numpy as np

from geilm.box import Array
from geilm.surrogate import direction
from geilm.surrogate.lanes import (
    TINY,
    WIDTH,
    aligned,
    any_lane,
    full,
    inner,
    load,
    loop,
    maximum,
    minimum,
    padded,
    splat,
    store,
    where,
)
from geilm.surrogate.linesearch import LINE_ROWS, LONGEST, SLOPE, STEP, TRIALS, VALUE, accepts

Smooth = Callable[[Array], tuple[Array, Array]]  # points (m, p) -> values (m,), gradients (m, p)

_EPSILON = 2.0**-52
# Numbers of a descent, after those of its line search; its phases; and its vectors.
_PHASE, _START, _ITERATION, _PAIRS, _LEARN, _SINK, _ROWS = range(LINE_ROWS, LINE_ROWS + 7)
_IDLE, _FRESH, _SEARCHING, _MOVED = range(4)
_X, _GRADIENT, _TRIAL, _TRIAL_GRADIENT, _TARGET, _DIRECTION, _HISTORY = range(7)


def descend(
    fun: Smooth,
    starts: Array,
    lower: Array,
    upper: Array,
    *,
    ftol: float = 1e7 * _EPSILON,
    max_iterations: int = 100,
    memory: int = 5,
    sinks: Array | None = None,
    reach: Array | None = None,
) -> tuple[Array, Array]:
    """Where each row of `starts` ends (m, p), and the value there (m,).

    A descent that comes within `reach` (p,) of a row of `sinks` (k, p) ends at that row
    straight away, with the value inf.
    """
    m, p = starts.shape
    blocks = min(padded(m) // WIDTH, 32)
    ends, values = np.array(starts, dtype=float, order="C"), np.full(m, np.inf)
    points = np.empty((blocks * WIDTH, p))
    state = (
        aligned(blocks, _ROWS, WIDTH),
        aligned(blocks, _HISTORY + 2 * memory, p, WIDTH),
        aligned(p * p, WIDTH),
        aligned(6, p, WIDTH),
        np.array([lower, upper, lower if reach is None else 1 / reach], dtype=float),
        np.empty((0, p)) if sinks is None else np.ascontiguousarray(sinks),
    )
    f, g, begun = np.empty(0), np.empty((0, p)), 0
    while True:
        count, begun = _advance(f, g, points, begun, ends, values, ftol, max_iterations, *state)
        if count == 0:
            return ends, values
        f, g = fun(points[:count])


@inner
def _finish(S: Array, lane: int, x: Array, ends: Array, values: Array) -> None:
    start = int(S[_START, lane])
    for j in range(len(x)):
        ends[start, j] = x[j, lane]
    values[start] = S[VALUE, lane]
    S[_PHASE, lane] = _IDLE


@inner
def _restart(S: Array, V: Array, lane: int, ends: Array, values: Array) -> None:
    """After a failed step: forget the pairs and try again, or stop if there are none."""
    if S[_PAIRS, lane] == 0:
        _finish(S, lane, V[_X], ends, values)
    else:
        S[_PHASE, lane], S[_PAIRS, lane] = _FRESH, 0


@loop
def _turn(S: Array, V: Array, B: Array, work: Array, bounds: Array, sinks: Array) -> None:
    """In the lanes that moved: learn from the step, look for a sink, pick a direction."""
    moved, learn = load(S, _PHASE, 0) == _MOVED, load(S, _LEARN, 0) > 0.0
    if not any_lane(moved):
        return
    memory, p = (len(V) - _HISTORY) // 2, V.shape[1]
    steps, changes = V[_HISTORY : _HISTORY + memory], V[_HISTORY + memory :]
    keep = load(S, _PAIRS, 0) > 0.0
    for history, old, new in (steps, V[_X], V[_TRIAL]), (changes, V[_GRADIENT], V[_TRIAL_GRADIENT]):
        for j in range(p):
            carried = load(new, j, 0) - load(old, j, 0)
            store(old, j, 0, where(moved, load(new, j, 0), load(old, j, 0)))
            for k in range(memory - 1, -1, -1):
                held = where(keep, load(history[k], j, 0), 0.0)
                store(history[k], j, 0, where(moved & learn, carried, held))
                carried = held
    x, g, d, sink = V[_X], V[_GRADIENT], V[_DIRECTION], full(-1.0)
    for k in range(len(sinks)):
        distance = full(0.0)
        for j in range(p):
            gap = abs(load(x, j, 0) - splat(sinks, k, j)) * splat(bounds, 2, j)
            distance = maximum(distance, gap)
        sink = where(distance < 1.0, k, sink)
    store(S, _SINK, 0, sink)
    direction.hessian(steps, changes, B, work[0])
    direction.cauchy_point(x, g, B, bounds, work)
    direction.subspace_step(x, g, B, bounds, work)
    for j in range(p):
        target = where(moved, load(work[0], j, 0), load(V[_TARGET], j, 0))
        store(V[_TARGET], j, 0, target)
        store(d, j, 0, target - load(x, j, 0))
    longest = minimum(maximum(direction.room(x, d, bounds, work[0]), 1.0), 1e10)
    longest = where(load(S, _ITERATION, 0) == 0.0, 1.0, longest)
    store(S, LONGEST, 0, where(moved, longest, load(S, LONGEST, 0)))
    store(S, SLOPE, 0, direction.dot(g, d))


@loop
def _advance(
    f: Array,
    g: Array,
    points: Array,
    begun: int,
    ends: Array,
    values: Array,
    ftol: float,
    max_iterations: int,
    numbers: Array,
    vectors: Array,
    B: Array,
    work: Array,
    bounds: Array,
    sinks: Array,
) -> tuple[int, int]:
    """Take f and g at the last `points` and write the next. Returns their count and `begun`."""
    p, read, written = ends.shape[1], 0, 0
    for block in range(len(numbers)):
        S, V = numbers[block], vectors[block]
        for lane in range(WIDTH):
            if S[_PHASE, lane] == _IDLE:
                continue
            value, slope, before = f[read], 0.0, S[VALUE, lane]
            for j in range(p):
                V[_TRIAL_GRADIENT, j, lane] = 0.0 if abs(g[read, j]) < TINY else g[read, j]
                slope += V[_TRIAL_GRADIENT, j, lane] * V[_DIRECTION, j, lane]
            read += 1
            if S[_PHASE, lane] == _FRESH:
                S[_PHASE, lane], S[VALUE, lane], S[_LEARN, lane] = _MOVED, value, 0
            elif accepts(S, lane, value, slope):
                S[_PHASE, lane], S[VALUE, lane] = _MOVED, value
                S[_LEARN, lane] = slope - S[SLOPE, lane] > -_EPSILON * S[SLOPE, lane]
                S[_ITERATION, lane] += 1
                stalled = before - value <= ftol * max(abs(before), abs(value), 1.0)
                if stalled or S[_ITERATION, lane] >= max_iterations:
                    _finish(S, lane, V[_TRIAL], ends, values)
            elif S[TRIALS, lane] >= 20:
                _restart(S, V, lane, ends, values)
        _turn(S, V, B, work, bounds, sinks)
        for lane in range(WIDTH):
            if S[_PHASE, lane] == _MOVED:
                S[_PAIRS, lane] += S[_LEARN, lane]
                if S[_SINK, lane] >= 0:
                    for j in range(p):
                        ends[int(S[_START, lane]), j] = sinks[int(S[_SINK, lane]), j]
                    S[_PHASE, lane] = _IDLE
                elif S[SLOPE, lane] < 0 and np.isfinite(S[VALUE, lane]):
                    S[_PHASE, lane], S[STEP, lane], S[TRIALS, lane] = _SEARCHING, 1, 0
                else:
                    _restart(S, V, lane, ends, values)
            if S[_PHASE, lane] == _IDLE:
                if begun == len(ends):
                    continue
                S[_PHASE, lane], S[_START, lane] = _FRESH, begun
                S[_ITERATION, lane] = S[_PAIRS, lane] = 0
                for j in range(p):
                    V[_X, j, lane] = ends[begun, j]
                begun += 1
            step = S[STEP, lane] if S[_PHASE, lane] == _SEARCHING else 0.0
            for j in range(p):
                x = V[_X, j, lane]
                if step == 1:
                    x = V[_TARGET, j, lane]
                elif step > 0:
                    x += step * V[_DIRECTION, j, lane]
                x = min(max(x, bounds[0, j]), bounds[1, j])
                V[_TRIAL, j, lane] = points[written, j] = x
            written += 1
    return written, begun
