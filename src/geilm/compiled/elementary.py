"""Elementary functions of `Lanes`."""

import math

from geilm.compiled.jit import inner
from geilm.compiled.lanes import Lanes, full, times_power_of_two, where

TINY = 1e-100  # smaller numbers count as 0: their products are subnormal, and very slow

_LOG_TINY = 230.0  # exp(-230) is about `TINY`
_ROUND = 1.5 * 2.0**52  # adding it rounds a double to an integer
_LOG2_E = 1.4426950408889634
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10  # k * HIGH is exact
_TAYLOR = tuple((-1) ** k / math.factorial(k) for k in range(12, -1, -1))  # of exp(-r)


@inner
def minimum(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@inner
def maximum(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inner
def flushed(x: Lanes) -> Lanes:
    return where(abs(x) < TINY, 0.0, x)


@inner
def decay(x: Lanes) -> Lanes:
    """exp(-x) for x >= 0, to 2 units in the last place, and 0 below `TINY`."""
    rounded = _ROUND - x * _LOG2_E
    k = rounded - _ROUND
    r = (x + k * _LN2_HIGH) + k * _LN2_LOW  # exp(-x) = 2^k exp(-r), with |r| <= ln(2) / 2
    series = full(_TAYLOR[0])
    for term in range(1, len(_TAYLOR)):
        series = series * r + _TAYLOR[term]
    return where(x < _LOG_TINY, times_power_of_two(series, rounded), 0.0)
