"""One round of L-BFGS-B for all descents: take the values, pick directions, name the next points.

Descents come in blocks of `LANES`. A block has numbers S (NUMBERS, LANES) and vectors
V (·, p, LANES). The last block holds no descents: it is where the hard lanes are gathered.
"""

import numpy as np

from geilm.compiled import direction
from geilm.compiled.arrays import Array
from geilm.compiled.direction import LANES, Dims, get, put
from geilm.compiled.elementary import TINY, maximum, minimum
from geilm.compiled.jit import inner, loop
from geilm.compiled.lanes import any_lane, item, where
from geilm.compiled.linesearch import LINE_ROWS, LONGEST, SLOPE, STEP, TRIALS, VALUE, accepts

EPSILON = 2.0**-52
_MOST_TRIALS = 20  # of a line search
_LONGEST_STEP = 1e10  # times the direction

# Numbers of a descent, after those of its line search; its phases; and its vectors.
_PHASE, _START, _ITERATION, _PAIRS, _LEARN, _CORNER, _HARD, NUMBERS = range(
    LINE_ROWS, LINE_ROWS + 8
)
_IDLE, _FRESH, _SEARCHING, _MOVED = range(4)
_TRIAL, _TRIAL_GRADIENT, _TARGET, _DIRECTION, _X, _GRADIENT, HISTORY = range(7)


@loop
def advance(
    dims: Dims,
    f: Array,
    g: Array,
    begun: int,
    points: Array,
    ends: Array,
    values: Array,
    ftol: float,
    max_iterations: int,
    like_r: bool,
    two_loop: bool,
    numbers: Array,
    vectors: Array,
    B: Array,
    work: Array,
    bounds: Array,
) -> tuple[int, int]:
    """Take f and g at the last `points` and write the next. Returns their count and `begun`."""
    blocks, read, written = len(numbers) - 1, 0, 0
    for block in range(blocks):
        S, V = numbers[block], vectors[block]
        for lane in range(LANES):
            if S[_PHASE, lane] != _IDLE:
                slope = _take_gradient(dims, V, lane, g, read)
                if _is_last_step(S, lane, f[read], slope, ftol, max_iterations, like_r):
                    _finish(S, lane, V[_TRIAL], ends, values)
                elif S[_PHASE, lane] == _SEARCHING and S[TRIALS, lane] >= _MOST_TRIALS:
                    _restart(S, V, lane, ends, values)
                read += 1
        _learn(dims, S, V)
        if two_loop:
            _aim_inside(dims, S, V, work, bounds)
        else:
            _aim(dims, S, V, B, work, bounds, like_r)
    if two_loop:
        _aim_hard_lanes(dims, numbers, vectors, B, work, bounds, like_r)
    for block in range(blocks):
        S, V = numbers[block], vectors[block]
        _set_direction(dims, S, V, work, bounds)
        for lane in range(LANES):
            if S[_PHASE, lane] == _MOVED:
                _begin_line_search(S, V, lane, ends, values)
            if S[_PHASE, lane] == _IDLE and begun < len(ends):
                _begin_descent(dims, S, V, lane, ends, begun)
                begun += 1
            if S[_PHASE, lane] != _IDLE:
                _write_trial(dims, S, V, lane, bounds, points, written)
                written += 1
    return written, begun


@inner
def _take_gradient(dims: Dims, V: Array, lane: int, g: Array, row: int) -> float:
    """Store the gradient at the trial point. Returns the slope along the direction."""
    slope = 0.0
    for j in range(len(dims)):
        component = 0.0 if abs(item(g, row, j)) < TINY else item(g, row, j)
        V[_TRIAL_GRADIENT, j, lane] = component
        slope += component * V[_DIRECTION, j, lane]
    return slope


@inner
def _is_last_step(
    S: Array, lane: int, value: float, slope: float, ftol: float, max_iterations: int, like_r: bool
) -> bool:
    """Move to the trial point if the line search accepts it, and say if the descent ends there."""
    before = S[VALUE, lane]
    if S[_PHASE, lane] == _FRESH:
        S[_PHASE, lane], S[VALUE, lane], S[_LEARN, lane] = _MOVED, value, 0
        return False
    if not accepts(S, lane, value, slope):
        return False
    S[_PHASE, lane], S[VALUE, lane] = _MOVED, value
    S[_LEARN, lane] = slope - S[SLOPE, lane] > -EPSILON * S[SLOPE, lane]
    if like_r and S[_CORNER, lane] and S[_PAIRS, lane]:
        # After a step aimed at a corner, R's factorisation is out of date, fails, and starts anew.
        S[_PAIRS, lane] = S[_LEARN, lane] = 0
    S[_ITERATION, lane] += 1
    stalled = before - value <= ftol * max(abs(before), abs(value), 1.0)
    return bool(stalled or S[_ITERATION, lane] >= max_iterations)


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


@inner
def _pairs(V: Array) -> tuple[Array, Array]:
    """The remembered steps and changes of gradient, oldest first; zeros are no pair."""
    middle = (HISTORY + len(V)) // 2
    return V[HISTORY:middle], V[middle:]


@inner
def _remember(dims: Dims, S: Array, history: Array, old: Array, new: Array) -> None:
    """In the lanes that moved, `new` replaces `old`, and their difference joins `history`."""
    moved = get(S, _PHASE) == _MOVED
    learn, keep = moved & (get(S, _LEARN) > 0.0), get(S, _PAIRS) > 0.0
    for j in range(len(dims)):
        carried = get(new, j) - get(old, j)
        put(old, j, where(moved, get(new, j), get(old, j)))
        for k in range(len(history) - 1, -1, -1):
            held = where(keep, get(history[k], j), 0.0)
            put(history[k], j, where(learn, carried, held))
            carried = held


@inner
def _learn(dims: Dims, S: Array, V: Array) -> None:
    steps, changes = _pairs(V)
    _remember(dims, S, steps, V[_X], V[_TRIAL])
    _remember(dims, S, changes, V[_GRADIENT], V[_TRIAL_GRADIENT])


@inner
def _set_target(dims: Dims, S: Array, V: Array, target: Array) -> None:
    moved = get(S, _PHASE) == _MOVED
    for j in range(len(dims)):
        put(V[_TARGET], j, where(moved, get(target, j), get(V[_TARGET], j)))


@loop
def _aim(
    dims: Dims, S: Array, V: Array, B: Array, work: Array, bounds: Array, like_r: bool
) -> None:
    """Set the target of each lane that moved, by the whole algorithm."""
    moved = get(S, _PHASE) == _MOVED
    if not any_lane(moved):
        return
    steps, changes = _pairs(V)
    direction.hessian(dims, steps, changes, B, work[0])
    free = direction.cauchy_point(dims, V[_X], V[_GRADIENT], B, bounds, work, moved)
    put(S, _CORNER, where(moved, where(free == 0.0, 1.0, 0.0), get(S, _CORNER)))
    direction.subspace_step(dims, V[_X], V[_GRADIENT], B, bounds, work, like_r)
    _set_target(dims, S, V, work[0])


@inner
def _aim_inside(dims: Dims, S: Array, V: Array, work: Array, bounds: Array) -> None:
    """The same where no wall is in the way, which is far cheaper. Marks the other lanes hard."""
    moved, (steps, changes) = get(S, _PHASE) == _MOVED, _pairs(V)
    clear = direction.inner_step(dims, V[_X], V[_GRADIENT], steps, changes, bounds, work)
    put(S, _HARD, where(moved, where(clear, 0.0, 1.0), 0.0))
    put(S, _CORNER, where(moved, 0.0, get(S, _CORNER)))
    _set_target(dims, S, V, work[0])


@inner
def _aim_hard_lanes(
    dims: Dims, numbers: Array, vectors: Array, B: Array, work: Array, bounds: Array, like_r: bool
) -> None:
    """`_aim` for the hard lanes alone, gathered into the last block so that none of it idles."""
    S, V, gathered = numbers[-1], vectors[-1], 0
    lanes = (len(numbers) - 1) * LANES
    for place in range(lanes):
        block, lane = place // LANES, place % LANES
        if numbers[block, _HARD, lane]:
            S[_PHASE, gathered], S[_START, gathered] = _MOVED, place
            for vector in range(_X, len(V)):
                for j in range(len(dims)):
                    V[vector, j, gathered] = item(vectors[block, vector], j, lane)
            gathered += 1
        if gathered == LANES or (gathered and place == lanes - 1):
            _aim(dims, S, V, B, work, bounds, like_r)
            for k in range(gathered):
                block, lane = divmod(int(S[_START, k]), LANES)
                numbers[block, _CORNER, lane], S[_PHASE, k] = S[_CORNER, k], _IDLE
                for j in range(len(dims)):
                    vectors[block, _TARGET, j, lane] = V[_TARGET, j, k]
            gathered = 0


@inner
def _set_direction(dims: Dims, S: Array, V: Array, work: Array, bounds: Array) -> None:
    """From x to the target, with the slope along it and the longest step that it allows."""
    x, d = V[_X], V[_DIRECTION]
    for j in range(len(dims)):
        put(d, j, get(V[_TARGET], j) - get(x, j))
    longest = minimum(maximum(direction.room(dims, x, d, bounds, work[0]), 1.0), _LONGEST_STEP)
    longest = where(get(S, _ITERATION) == 0.0, 1.0, longest)
    put(S, LONGEST, where(get(S, _PHASE) == _MOVED, longest, get(S, LONGEST)))
    put(S, SLOPE, direction.dot(dims, V[_GRADIENT], d))


@inner
def _begin_line_search(S: Array, V: Array, lane: int, ends: Array, values: Array) -> None:
    S[_PAIRS, lane] += S[_LEARN, lane]
    if S[SLOPE, lane] < 0 and np.isfinite(S[VALUE, lane]):
        S[_PHASE, lane], S[STEP, lane], S[TRIALS, lane] = _SEARCHING, 1, 0
    else:
        _restart(S, V, lane, ends, values)


@inner
def _begin_descent(dims: Dims, S: Array, V: Array, lane: int, starts: Array, start: int) -> None:
    S[_PHASE, lane], S[_START, lane] = _FRESH, start
    S[_ITERATION, lane] = S[_PAIRS, lane] = 0
    for j in range(len(dims)):
        V[_X, j, lane] = item(starts, start, j)


@inner
def _write_trial(
    dims: Dims, S: Array, V: Array, lane: int, bounds: Array, points: Array, row: int
) -> None:
    step = S[STEP, lane] if S[_PHASE, lane] == _SEARCHING else 0.0
    for j in range(len(dims)):
        x = V[_X, j, lane]
        if step == 1:
            x = V[_TARGET, j, lane]
        elif step > 0:
            x += step * V[_DIRECTION, j, lane]
        x = min(max(x, item(bounds, 0, j)), item(bounds, 1, j))
        V[_TRIAL, j, lane] = points[row, j] = x
