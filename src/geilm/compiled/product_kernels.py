"""Product kernels: k(x, x') = ∏ⱼ q(hⱼ) exp(-e(hⱼ)), with hⱼ = c (xⱼ - x'ⱼ) / θⱼ.

The loops work on points multiplied by c / θ, and call exp(-Σe) the fall of a pair of them. A
derivative needs the product of all other factors, which is a kept prefix times a running suffix,
so nothing is divided.

For Matérn kernels e(h) = |h|, and exp(-|x - z|) = min(exp(-2x), exp(-2z)) exp(x) exp(z). So with
a table of the data's exponentials, a pair needs no exp of its own.
"""

from typing import NamedTuple

import numpy as np

from geilm.compiled.arrays import WIDTH, Array, aligned, padded
from geilm.compiled.elementary import decay, maximum, minimum
from geilm.compiled.jit import Constant, constant, inner, loop
from geilm.compiled.lanes import (
    REGISTER,
    Lanes,
    full,
    full_one,
    item,
    lane_sum,
    load,
    load_one,
    slots,
    store,
    where,
)
from geilm.compiled.linalg import block_norms

_MATERN3_2, _MATERN5_2, _GAUSS = 1, 2, 3


class Kernel(NamedTuple):
    kind: Constant  # its branch of `_factor`
    c: float


KERNELS = {
    "matern3_2": Kernel(constant(_MATERN3_2), 3**0.5),
    "matern5_2": Kernel(constant(_MATERN5_2), 5**0.5),
    "gauss": Kernel(constant(_GAUSS), 1.0),
}

_TABLE_SPAN = 220.0  # Σⱼ of the data's scaled extent, up to which a table stays above `TINY`
_LOG2_WIDTH = WIDTH.bit_length() - 1
_LOW, _EXTENT, _SCALE = range(3)  # the rows of `frame`
_OTHERS, _SUMS, _DATA = range(3)  # the rows of `points`; the data take all from `_DATA` on


def workspace(n: int, p: int) -> tuple[Array, Array, Array]:
    """`frame`, `points` and `pairs` for n points in p dimensions.

    A row of `points` holds `WIDTH` points: p vectors of scaled coordinates, p of exp(-2x), and
    one of exp(Σx), which is 0 where there is no table. Its layout is known when compiling.
    `pairs` has a number for each of the data's points with each of `WIDTH` others.
    """
    points = aligned(_DATA + padded(n) // WIDTH, (2 * p + 1) * WIDTH)
    return np.zeros((3, p)), points, aligned(padded(n), WIDTH)


@inner
def _of_point(points: Array, i: int, vector: int) -> float:
    """A coordinate or table entry of the data's point i."""
    return float(item(points, _DATA + (i >> _LOG2_WIDTH), (i & (WIDTH - 1)) + vector * WIDTH))


@inner
def _factor(kind: Constant, h: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """q, e and s, where the factor q exp(-e) has the derivative -s exp(-e)."""
    a = abs(h)
    if len(kind) == _MATERN3_2:
        return 1.0 + a, a, h
    if len(kind) == _MATERN5_2:
        return 1.0 + a + a * a * (1 / 3), a, h * (1.0 + a) * (1 / 3)
    # 1 and h² / 2, in forms that LLVM cannot fuse into the sums, which would move stored results.
    return where(a == a, 1.0, a), abs(0.5 * a * a), h


@inner
def _tabulate(dims: Constant, frame: Array, points: Array, row: int) -> None:
    """Fill the table of a row of points, measured from the data's lowest corner."""
    p, growth, outside = len(dims), full(1.0), full(0.0)
    for j in range(p):
        x = load(points, row, j * WIDTH) - item(frame, _LOW, j)
        inside = minimum(maximum(x, full(0.0)), full(item(frame, _EXTENT, j)))
        fall = decay(inside)
        store(points, row, (p + j) * WIDTH, fall * fall)
        growth *= fall
        outside += abs(x - inside)
    store(points, row, 2 * p * WIDTH, decay(outside) / growth)


@inner
def _has_table(dims: Constant, points: Array) -> bool:
    return bool(_of_point(points, 0, 2 * len(dims)) > 0)


@inner
def _falls(
    kind: Constant, dims: Constant, points: Array, count: int, row: int, pairs: Array
) -> None:
    """Write exp(-Σe) between the data's first `count` points and a row of points to `pairs`."""
    p = len(dims)
    if _has_table(dims, points):
        for i in range(count):
            fall = load(points, row, 2 * p * WIDTH) * _of_point(points, i, 2 * p)
            for j in range(p, 2 * p):
                fall *= minimum(full(_of_point(points, i, j)), load(points, row, j * WIDTH))
            store(pairs, i, 0, fall)
        return
    for i in range(count):
        exponent = full(0.0)
        for j in range(p):
            exponent += _factor(kind, _of_point(points, i, j) - load(points, row, j * WIDTH))[1]
        store(pairs, i, 0, decay(exponent))


@inner
def _product(kind: Constant, dims: Constant, points: Array, i: int, row: int) -> Lanes:
    """∏q between the data's point i and a row of points."""
    product = full(1.0)
    for j in range(len(dims)):
        product *= _factor(kind, _of_point(points, i, j) - load(points, row, j * WIDTH))[0]
    return product


@inner
def _take(dims: Constant, frame: Array, points: Array, row: int, X: Array, first: int) -> int:
    """Scale the rows of X from `first` on into a row of points. Returns how many there were."""
    count = min(WIDTH, len(X) - first)
    for j in range(len(dims)):
        for lane in range(count):
            points[row, j * WIDTH + lane] = item(X, first + lane, j) * item(frame, _SCALE, j)
    return count


@loop
def place(
    kind: Constant,
    dims: Constant,
    frame: Array,
    points: Array,
    X: Array,
    scale: Array,
    tabulate: bool,
) -> None:
    """Take X as the data. With `tabulate` they get a table, if one can serve."""
    span = 0.0
    for j in range(len(dims)):
        low, high = np.inf, -np.inf
        for i in range(len(X)):
            low, high = min(low, item(X, i, j)), max(high, item(X, i, j))
        frame[_LOW, j], frame[_SCALE, j] = low * scale[j], scale[j]
        frame[_EXTENT, j] = high * scale[j] - low * scale[j]
        span += frame[_EXTENT, j]
    points[_DATA, 2 * len(dims) * WIDTH] = 0.0
    for row in range(_DATA, len(points)):
        _take(dims, frame, points, row, X, (row - _DATA) * WIDTH)
        if tabulate and len(kind) != _GAUSS and span < _TABLE_SPAN:
            _tabulate(dims, frame, points, row)


@loop
def covariance(
    kind: Constant,
    dims: Constant,
    points: Array,
    pairs: Array,
    n: int,
    variance: float,
    nugget: float,
    K: Array,
) -> None:
    """Write the upper triangle of the data's covariance to K."""
    for o in range(0, n, WIDTH):
        row, count = _DATA + o // WIDTH, min(n, o + WIDTH)
        _falls(kind, dims, points, count, row, pairs)
        for i in range(count):
            store(K, i, o, variance * _product(kind, dims, points, i, row) * load(pairs, i, 0))
    for i in range(n):
        K[i, i] = variance + nugget
        for padding in range(n, len(K)):
            K[i, padding] = 0.0


@inner
def _add_slopes(
    kind: Constant,
    dims: Constant,
    by_range: bool,
    points: Array,
    count: int,
    row: int,
    pairs: Array,
) -> None:
    """For a row of points, sum over the data's first `count`, with the weighted falls in `pairs`.

    Vector j of the sums gains Σ ∂k/∂hⱼ, or `by_range` Σ ∂k/∂log θⱼ. Vector p gains Σ k.
    """
    p, zero = len(dims), full_one(0.0)
    factors, prefixes, totals = slots(dims, zero), slots(dims, zero), slots(dims, zero)
    for lane in range(0, WIDTH, REGISTER):
        value = load_one(points, _SUMS, p * WIDTH + lane)
        for j in range(p):
            totals[j] = load_one(points, _SUMS, j * WIDTH + lane)
        for i in range(count):
            product = full_one(1.0)
            for j in range(p):
                h = _of_point(points, i, j) - load_one(points, row, j * WIDTH + lane)
                factors[j], _, s = _factor(kind, h)
                prefixes[j] = (s * h if by_range else s) * product
                product *= factors[j]
            suffix = load_one(pairs, i, lane)
            if not by_range:
                value += product * suffix
            for back in range(p):
                j = p - 1 - back
                totals[j] += prefixes[j] * suffix
                suffix *= factors[j]
        store(points, _SUMS, p * WIDTH + lane, value)
        for j in range(p):
            store(points, _SUMS, j * WIDTH + lane, totals[j])


@inner
def _clear_sums(dims: Constant, points: Array) -> None:
    for j in range(len(dims) + 1):
        store(points, _SUMS, j * WIDTH, 0.0)


@loop
def likelihood_sums(
    kind: Constant,
    dims: Constant,
    points: Array,
    pairs: Array,
    weights: Array,
    inverse: Array,
    out: Array,
) -> None:
    """With M = K⁻¹ - ww': Σ over i < k of Mᵢₖ ∂Rᵢₖ/∂log θⱼ for each j, then the trace of M."""
    p, n = len(dims), len(weights)
    _clear_sums(dims, points)
    for o in range(0, n, WIDTH):
        for lane in range(WIDTH):
            points[_OTHERS, lane] = weights[o + lane] if o + lane < n else 0.0
            points[_OTHERS, WIDTH + lane] = o + lane if o + lane < n else -1
        row, count = _DATA + o // WIDTH, min(n, o + WIDTH)
        _falls(kind, dims, points, count, row, pairs)
        for i in range(count):
            M = load(inverse, i, o) - weights[i] * load(points, _OTHERS, 0)
            above_diagonal = load(points, _OTHERS, WIDTH) > i
            store(pairs, i, 0, where(above_diagonal, load(pairs, i, 0) * M, 0.0))
        _add_slopes(kind, dims, True, points, count, row, pairs)
    for j in range(p):
        out[j] = lane_sum(load(points, _SUMS, j * WIDTH))
    out[p] = 0.0
    for i in range(n):
        out[p] += inverse[i, i] - weights[i] ** 2


@inner
def _meet(
    kind: Constant,
    dims: Constant,
    frame: Array,
    points: Array,
    pairs: Array,
    n: int,
    X: Array,
    o: int,
) -> int:
    """Take the rows of X from o on, and their falls with the data. Returns how many there were."""
    count = _take(dims, frame, points, _OTHERS, X, o)
    if _has_table(dims, points):
        _tabulate(dims, frame, points, _OTHERS)
    _falls(kind, dims, points, n, _OTHERS, pairs)
    return count


@loop
def mean_and_gradient(
    kind: Constant,
    dims: Constant,
    frame: Array,
    points: Array,
    pairs: Array,
    weights: Array,
    trend: float,
    X: Array,
    mean: Array,
    gradient: Array,
) -> None:
    """trend + Σᵢ wᵢ k(x, zᵢ) (m,) and its gradient (m, p), for the unscaled rows x of X."""
    p, n = len(dims), len(weights)
    for o in range(0, len(X), WIDTH):
        count = _meet(kind, dims, frame, points, pairs, n, X, o)
        for i in range(n):
            store(pairs, i, 0, weights[i] * load(pairs, i, 0))
        _clear_sums(dims, points)
        _add_slopes(kind, dims, False, points, n, _OTHERS, pairs)
        for lane in range(count):
            mean[o + lane] = item(points, _SUMS, p * WIDTH + lane) + trend
            for j in range(p):
                slope = item(points, _SUMS, j * WIDTH + lane)
                gradient[o + lane, j] = slope * item(frame, _SCALE, j)


@loop
def mean_and_correlation(
    kind: Constant,
    dims: Constant,
    frame: Array,
    points: Array,
    pairs: Array,
    weights: Array,
    trend: float,
    X: Array,
    U: Array,
    out: Array,
) -> None:
    """The mean at the rows of X goes to out[0]; `out` has their padded number of columns.

    Given the factor U, out[1] gets r'K⁻¹r for each row's correlations r with the data. With an
    empty U, the rows of `out` after the first get r itself, if there are any.
    """
    n = len(weights)
    for o in range(0, len(X), WIDTH):
        _meet(kind, dims, frame, points, pairs, n, X, o)
        value = full(0.0)
        for i in range(n):
            product, fall = _product(kind, dims, points, i, _OTHERS), load(pairs, i, 0)
            store(pairs, i, 0, product * fall)
            value += product * (weights[i] * fall)
        store(out, 0, o, value + trend)
        if len(U):
            store(out, 1, o, block_norms(U, n, pairs))
        else:
            for i in range(len(out) - 1):
                store(out, i + 1, o, load(pairs, i, 0))
