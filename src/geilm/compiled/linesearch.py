"""The line search of L-BFGS-B (Moré and Thuente 1994), as a step function on a state column.

The state is S[:LINE_ROWS, lane]. The constants are those of the L-BFGS-B code.
"""

import numpy as np

from geilm.compiled.arrays import Array
from geilm.compiled.jit import inner

# BEST and OTHER, the ends of the bracket, each take three rows: step, value and slope.
STEP, LONGEST, VALUE, SLOPE, TRIALS, BRACKETED, RELAXED, LOW, HIGH, SPAN, OLD_SPAN = range(11)
BEST, OTHER, LINE_ROWS = 11, 14, 17
Point = tuple[float, float, float]

_DECREASE = 1e-3  # f must fall by this share of what its first slope promises
_FLATTER = 0.9  # and the slope must shrink to this share
_NARROW = 0.1  # a bracket this narrow, relative to its far end, is not refined
_SHRINK = 0.66  # a bracket that two trials have not cut to this share is bisected
_LEAST_GROWTH, _MOST_GROWTH = 1.1, 4.0  # of the step, until there is a bracket


@inner
def _put(S: Array, row: int, lane: int, point: Point) -> None:
    S[row, lane], S[row + 1, lane], S[row + 2, lane] = point


@inner
def _get(S: Array, row: int, lane: int, tilt: float) -> Point:
    step = S[row, lane]
    return step, S[row + 1, lane] - step * tilt, S[row + 2, lane] - tilt


@inner
def _cubic(a: Point, b: Point) -> tuple[float, float]:
    """Where the cubic through a and b has its minimum, as a share of the way from a to b.

    The second number is 0 if it has none.
    """
    theta = 3 * (a[1] - b[1]) / (b[0] - a[0]) + a[2] + b[2]
    s = max(abs(theta), abs(a[2]), abs(b[2]))
    gamma = s * np.sqrt(max(0.0, (theta / s) ** 2 - (a[2] / s) * (b[2] / s)))
    if b[0] < a[0]:
        gamma = -gamma
    return (gamma - a[2] + theta) / (gamma - a[2] + gamma + b[2]), gamma


@inner
def _interpolate(
    best: Point, other: Point, new: Point, bracketed: bool, low: float, high: float
) -> float:
    """The next trial step, by the four cases of Moré and Thuente's section 4."""
    t, way = new[0], best[0] - new[0]
    if new[1] > best[1]:
        cubic = best[0] - _cubic(best, new)[0] * way
        quadratic = best[0] - best[2] / ((new[1] - best[1]) / way + best[2]) / 2 * way
        return cubic if abs(cubic - best[0]) < abs(quadratic - best[0]) else (cubic + quadratic) / 2
    share, gamma = _cubic(new, best)
    cubic, secant = t + share * way, t + new[2] / (new[2] - best[2]) * way
    if new[2] * np.sign(best[2]) < 0:
        return cubic if abs(cubic - t) > abs(secant - t) else secant
    onward = high if way < 0 else low
    if abs(new[2]) >= abs(best[2]):
        return t + _cubic(new, other)[0] * (other[0] - t) if bracketed else onward
    if not (share < 0 and gamma != 0):
        cubic = onward
    if not bracketed:
        return max(low, min(high, cubic if abs(cubic - t) > abs(secant - t) else secant))
    step, limit = (
        cubic if abs(cubic - t) < abs(secant - t) else secant,
        t + _SHRINK * (other[0] - t),
    )
    return min(limit, step) if way < 0 else max(limit, step)


@inner
def accepts(S: Array, lane: int, value: float, slope: float) -> bool:
    """Take the value and slope at STEP. If they will not do, set STEP to the next trial.

    A search begins with STEP = 1, TRIALS = 0, and VALUE, SLOPE and LONGEST set.
    """
    step, longest, wanted = S[STEP, lane], S[LONGEST, lane], _DECREASE * S[SLOPE, lane]
    enough = value <= S[VALUE, lane] + step * wanted
    if enough and (
        abs(slope) <= -_FLATTER * S[SLOPE, lane] or (step >= longest and slope <= wanted)
    ):
        return True
    if S[TRIALS, lane] == 0:
        S[BRACKETED, lane] = S[RELAXED, lane] = S[LOW, lane] = 0.0
        S[HIGH, lane], S[SPAN, lane], S[OLD_SPAN, lane] = 1 + _MOST_GROWTH, longest, 2 * longest
        _put(S, BEST, lane, (0.0, S[VALUE, lane], S[SLOPE, lane]))
        _put(S, OTHER, lane, (0.0, S[VALUE, lane], S[SLOPE, lane]))
    S[TRIALS, lane] += 1
    if not np.isfinite(value + slope):  # outside the function's domain: come halfway back
        S[STEP, lane] = S[LONGEST, lane] = (S[BEST, lane] + step) / 2
        return False
    low, high, bracketed = S[LOW, lane], S[HIGH, lane], S[BRACKETED, lane] > 0
    if step == 0 or (bracketed and (step <= low or step >= high or high - low <= _NARROW * high)):
        return True
    if enough and slope >= 0:
        S[RELAXED, lane] = 1.0
    tilt = wanted if not (S[RELAXED, lane] or enough) and value <= S[BEST + 1, lane] else 0.0
    best, new = _get(S, BEST, lane, tilt), (step, value - step * tilt, slope - tilt)
    trial = _interpolate(best, _get(S, OTHER, lane, tilt), new, bracketed, low, high)
    if new[1] > best[1]:
        bracketed = True
        _put(S, OTHER, lane, (step, value, slope))
    else:
        if new[2] * np.sign(best[2]) < 0:
            bracketed = True
            _put(S, OTHER, lane, _get(S, BEST, lane, 0.0))
        _put(S, BEST, lane, (step, value, slope))
    a, b = S[BEST, lane], S[OTHER, lane]
    if bracketed:
        if abs(b - a) >= _SHRINK * S[OLD_SPAN, lane]:
            trial = a + (b - a) / 2
        S[OLD_SPAN, lane], S[SPAN, lane] = S[SPAN, lane], abs(b - a)
        low, high = min(a, b), max(a, b)
    else:
        low, high = trial + _LEAST_GROWTH * (trial - a), trial + _MOST_GROWTH * (trial - a)
    trial = min(max(trial, 0.0), longest) if np.isfinite(trial) else a
    if bracketed and (trial <= low or trial >= high or high - low <= _NARROW * high):
        trial = a
    S[STEP, lane], S[LOW, lane], S[HIGH, lane], S[BRACKETED, lane] = trial, low, high, bracketed
    return False
