"""Where L-BFGS-B steps next, for a descent in every lane.

The algorithm is that of Byrd, Lu, Nocedal and Zhu (1995). With few variables it is cheaper to
form the Hessian estimate B densely than in compact form; the iterates are the same. Vectors are
(p, LANES) arrays, B is (p * p, LANES), and `bounds` is (2, p). p is the length of `dims`.
"""

import numpy as np

from geilm.compiled.arrays import Array
from geilm.compiled.elementary import maximum, minimum
from geilm.compiled.jit import Constant, inner
from geilm.compiled.lanes import REGISTER, Lanes, any_lane, item, load_two, store, where
from geilm.compiled.lanes import full_two as full

LANES = 2 * REGISTER
WORK_VECTORS = 6
Dims = Constant | Array  # with a `Constant`, the loops over p are unrolled


@inner
def get(array: Array, row: int) -> Lanes:
    """A row of an array with `LANES` columns, addressed by a stride that the compiler knows."""
    return load_two(array, 0, row * LANES)


@inner
def put(array: Array, row: int, value: Lanes) -> None:
    store(array, 0, row * LANES, value)


@inner
def dot(dims: Dims, a: Array, b: Array) -> Lanes:
    total = full(0.0)
    for j in range(len(dims)):
        total += get(a, j) * get(b, j)
    return total


@inner
def _multiply(dims: Dims, B: Array, v: Array, out: Array) -> None:
    p = len(dims)
    for i in range(p):
        total = full(0.0)
        for j in range(p):
            total += get(B, max(i, j) * p + min(i, j)) * get(v, j)
        put(out, i, total)


@inner
def _wall(bounds: Array, j: int, d: Lanes) -> Lanes:
    return where(d < 0.0, item(bounds, 0, j), item(bounds, 1, j))


@inner
def _clip(bounds: Array, j: int, x: Lanes) -> Lanes:
    return minimum(maximum(x, item(bounds, 0, j)), item(bounds, 1, j))


@inner
def room(dims: Dims, x: Array, d: Array, bounds: Array, each: Array) -> Lanes:
    """The longest step from x along d inside the box; `each` gets it by dimension."""
    longest = full(np.inf)
    for j in range(len(dims)):
        dj = get(d, j)
        limit = where(dj == 0.0, np.inf, (_wall(bounds, j, dj) - get(x, j)) / dj)
        put(each, j, limit)
        longest = minimum(limit, longest)
    return longest


@inner
def hessian(dims: Dims, steps: Array, changes: Array, B: Array, Bs: Array) -> None:
    """The lower triangle of B from the remembered pairs, oldest first; zeros are no pair."""
    p = len(dims)
    curvature = dot(dims, steps[-1], changes[-1])
    theta = where(curvature > 0.0, dot(dims, changes[-1], changes[-1]) / curvature, 1.0)
    for i in range(p):
        for j in range(p):
            if j <= i:
                put(B, i * p + j, theta if j == i else full(0.0))
    for k in range(len(steps)):
        s, y = steps[k], changes[k]
        curvature = dot(dims, s, y)
        _multiply(dims, B, s, Bs)
        up = where(curvature > 0.0, 1.0 / curvature, 0.0)
        down = where(curvature > 0.0, 1.0 / dot(dims, s, Bs), 0.0)
        for i in range(p):
            a, b = up * get(y, i), down * get(Bs, i)
            for j in range(p):
                if j > i:
                    break
                entry = get(B, i * p + j) + a * get(y, j) - b * get(Bs, j)
                put(B, i * p + j, entry)


@inner
def cauchy_point(
    dims: Dims, x: Array, g: Array, B: Array, bounds: Array, work: Array, going: Lanes
) -> Lanes:
    """The model's first minimum along the projected gradient, in the lanes that are `going`.

    Leaves the point in work[0], the model's gradient there in work[1], and 1 in work[2] for the
    variables that are still free. Returns how many those are.
    """
    z, r, free, d, Bd, each = work[0], work[1], work[2], work[3], work[4], work[5]
    for j in range(len(dims)):
        xj, gj = get(x, j), get(g, j)
        held = ((xj <= item(bounds, 0, j)) & (gj >= 0.0)) | (
            (xj >= item(bounds, 1, j)) & (gj <= 0.0)
        )
        put(z, j, xj)
        put(r, j, gj)
        put(free, j, where(held, 0.0, 1.0))
        put(d, j, where(held, 0.0, 0.0 - gj))
    for _ in range(len(dims)):
        _multiply(dims, B, d, Bd)
        slope, corner = dot(dims, r, d), room(dims, z, d, bounds, each)
        going = going & (slope < 0.0)
        t = where(going, minimum(0.0 - slope / maximum(dot(dims, d, Bd), 0.0), corner), 0.0)
        going = going & (t >= corner)
        for j in range(len(dims)):
            dj, hit = get(d, j), going & (get(each, j) <= t)
            put(z, j, where(hit, _wall(bounds, j, dj), get(z, j) + t * dj))
            put(r, j, get(r, j) + t * get(Bd, j))
            put(free, j, where(hit, 0.0, get(free, j)))
            put(d, j, where(hit, 0.0, dj))
        if not any_lane(going):
            break
    return dot(dims, free, free)


@inner
def subspace_step(
    dims: Dims, x: Array, g: Array, B: Array, bounds: Array, work: Array, like_r: bool
) -> None:
    """Move work[0] on toward the model's minimum over the free variables. Overwrites B.

    R's `optim` stops at the first wall. SciPy projects onto the box instead (Morales and Nocedal
    2011), unless that would lead uphill.
    """
    z, r, free, d, row, pivots = work[0], work[1], work[2], work[3], work[4], work[5]
    p = len(dims)
    for i in range(p):  # B = L D L' and L⁻¹r; an inverse pivot of 0 takes a variable out
        pivot, rest = get(B, i * p + i), 0.0 - get(r, i)
        for j in range(i):
            entry = get(B, i * p + j)
            for k in range(j):
                entry -= get(row, k) * get(B, j * p + k)
            put(row, j, entry)
            factor = entry * get(pivots, j)
            put(B, i * p + j, factor)
            pivot -= entry * factor
            rest -= factor * get(d, j)
        put(pivots, i, where(get(free, i) > 0.0, 1.0 / pivot, 0.0))
        put(d, i, rest)
    slope = full(0.0)
    for i in range(p - 1, -1, -1):
        rest = get(d, i) * get(pivots, i)
        for k in range(i + 1, p):
            rest -= get(B, k * p + i) * get(d, k)
        put(d, i, rest)
        slope += (_clip(bounds, i, get(z, i) + rest) - get(x, i)) * get(g, i)
    t = full(1.0)
    if like_r:
        t = minimum(room(dims, z, d, bounds, row), 1.0)
    elif any_lane(slope > 0.0):
        t = where(slope > 0.0, minimum(room(dims, z, d, bounds, row), 1.0), 1.0)
    for j in range(p):
        dj = get(d, j)
        end = _clip(bounds, j, get(z, j) + t * dj)
        if like_r:  # exactly onto the wall, or the next step would take the variable for free
            end = where(get(row, j) <= t, _wall(bounds, j, dj), end)
        put(z, j, end)


@inner
def _add(dims: Dims, v: Array, factor: Lanes, other: Array) -> None:
    for j in range(len(dims)):
        put(v, j, get(v, j) + factor * get(other, j))


@inner
def inner_step(
    dims: Dims, x: Array, g: Array, steps: Array, changes: Array, bounds: Array, work: Array
) -> Lanes:
    """x - B⁻¹g in work[0], by the two-loop recursion. Returns where that is the whole answer.

    It is if both it and the Cauchy point lie inside the box. The step to the latter, g'g / g'Bg,
    is at most g'B⁻¹g / g'g. With no pairs B = I, and the answer is x - g moved into the box.
    """
    z, weights, memory = work[0], work[1:], len(steps)
    for j in range(len(dims)):
        put(z, j, get(g, j))
    for k in range(memory - 1, -1, -1):
        curvature = dot(dims, steps[k], changes[k])
        inverse = where(curvature > 0.0, 1.0 / curvature, 0.0)
        weight = inverse * dot(dims, steps[k], z)
        put(weights[k], 0, inverse)
        put(weights[k], 1, weight)
        _add(dims, z, 0.0 - weight, changes[k])
    newest = get(weights[memory - 1], 0)
    scale = where(newest > 0.0, 1.0 / (newest * dot(dims, changes[-1], changes[-1])), 1.0)
    for j in range(len(dims)):
        put(z, j, scale * get(z, j))
    for k in range(memory):
        _add(dims, z, get(weights[k], 1) - get(weights[k], 0) * dot(dims, changes[k], z), steps[k])
    reach = dot(dims, g, z) / dot(dims, g, g)
    clear = reach > 0.0
    for j in range(len(dims)):
        end, cauchy = get(x, j) - get(z, j), get(x, j) - reach * get(g, j)
        low, high = minimum(end, cauchy), maximum(end, cauchy)
        clear = clear & (low > item(bounds, 0, j)) & (high < item(bounds, 1, j))
        put(z, j, _clip(bounds, j, end))
    return clear | (newest == 0.0)
