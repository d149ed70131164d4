"""Where L-BFGS-B steps next, for a descent in every lane.

The algorithm is that of Byrd, Lu, Nocedal and Zhu (1995), with the projection of Morales and
Nocedal (2011). With few variables it is cheaper to form the Hessian estimate B densely than in
compact form; the iterates are the same, except that SciPy's code forgets its pairs after a step
aimed at a corner of the box. Vectors are (p, WIDTH) arrays, B is (p * p, WIDTH),
and `bounds` is (2, p).
"""

import numpy as np

from geilm.box import Array
from geilm.surrogate.lanes import (
    Lanes,
    any_lane,
    full,
    inner,
    load,
    loop,
    maximum,
    minimum,
    splat,
    store,
    where,
)


@inner
def dot(a: Array, b: Array) -> Lanes:
    total = full(0.0)
    for j in range(len(a)):
        total += load(a, j, 0) * load(b, j, 0)
    return total


@inner
def _multiply(B: Array, v: Array, out: Array) -> None:
    p = len(v)
    for i in range(p):
        total = full(0.0)
        for j in range(p):
            total += load(B, max(i, j) * p + min(i, j), 0) * load(v, j, 0)
        store(out, i, 0, total)


@inner
def _wall(bounds: Array, j: int, d: Lanes) -> Lanes:
    return where(d < 0.0, splat(bounds, 0, j), splat(bounds, 1, j))


@inner
def _clip(bounds: Array, j: int, x: Lanes) -> Lanes:
    return minimum(maximum(x, splat(bounds, 0, j)), splat(bounds, 1, j))


@inner
def room(x: Array, d: Array, bounds: Array, each: Array) -> Lanes:
    """The longest step from x along d inside the box; `each` gets it by dimension."""
    longest = full(np.inf)
    for j in range(len(x)):
        dj = load(d, j, 0)
        limit = where(dj == 0.0, np.inf, (_wall(bounds, j, dj) - load(x, j, 0)) / dj)
        store(each, j, 0, limit)
        longest = minimum(limit, longest)
    return longest


@loop
def hessian(steps: Array, changes: Array, B: Array, Bs: Array) -> None:
    """The lower triangle of B from the remembered pairs, oldest first; zeros are no pair."""
    p = len(Bs)
    curvature = dot(steps[-1], changes[-1])
    theta = where(curvature > 0.0, dot(changes[-1], changes[-1]) / curvature, 1.0)
    for i in range(p):
        for j in range(i):
            store(B, i * p + j, 0, 0.0)
        store(B, i * p + i, 0, theta)
    for k in range(len(steps)):
        s, y = steps[k], changes[k]
        curvature = dot(s, y)
        _multiply(B, s, Bs)
        up = where(curvature > 0.0, 1.0 / curvature, 0.0)
        down = where(curvature > 0.0, 1.0 / dot(s, Bs), 0.0)
        for i in range(p):
            a, b = up * load(y, i, 0), down * load(Bs, i, 0)
            for j in range(i + 1):
                entry = load(B, i * p + j, 0) + a * load(y, j, 0) - b * load(Bs, j, 0)
                store(B, i * p + j, 0, entry)


@loop
def cauchy_point(x: Array, g: Array, B: Array, bounds: Array, work: Array) -> None:
    """The model's first minimum along the projected gradient.

    Leaves the point in work[0], the model's gradient there in work[1], and 1 in work[2] for the
    variables that are still free.
    """
    z, r, free, d, Bd, each = work[0], work[1], work[2], work[3], work[4], work[5]
    for j in range(len(x)):
        xj, gj = load(x, j, 0), load(g, j, 0)
        held = ((xj <= splat(bounds, 0, j)) & (gj >= 0.0)) | (
            (xj >= splat(bounds, 1, j)) & (gj <= 0.0)
        )
        store(z, j, 0, xj)
        store(r, j, 0, gj)
        store(free, j, 0, where(held, 0.0, 1.0))
        store(d, j, 0, where(held, 0.0, 0.0 - gj))
    going = full(1.0) > 0.0
    for _ in range(len(x)):
        _multiply(B, d, Bd)
        slope, corner = dot(r, d), room(z, d, bounds, each)
        going = going & (slope < 0.0)
        t = where(going, minimum(0.0 - slope / maximum(dot(d, Bd), 0.0), corner), 0.0)
        going = going & (t >= corner)
        for j in range(len(x)):
            dj, hit = load(d, j, 0), going & (load(each, j, 0) <= t)
            store(z, j, 0, where(hit, _wall(bounds, j, dj), load(z, j, 0) + t * dj))
            store(r, j, 0, load(r, j, 0) + t * load(Bd, j, 0))
            store(free, j, 0, where(hit, 0.0, load(free, j, 0)))
            store(d, j, 0, where(hit, 0.0, dj))
        if not any_lane(going):
            break


@loop
def subspace_step(x: Array, g: Array, B: Array, bounds: Array, work: Array) -> None:
    """Move work[0] on to the model's minimum over the free variables. Overwrites B."""
    z, r, free, d, row, pivots = work[0], work[1], work[2], work[3], work[4], work[5]
    p = len(x)
    for i in range(p):  # B = L D L' and L⁻¹r; an inverse pivot of 0 takes a variable out
        pivot, rest = load(B, i * p + i, 0), 0.0 - load(r, i, 0)
        for j in range(i):
            entry = load(B, i * p + j, 0)
            for k in range(j):
                entry -= load(row, k, 0) * load(B, j * p + k, 0)
            store(row, j, 0, entry)
            factor = entry * load(pivots, j, 0)
            store(B, i * p + j, 0, factor)
            pivot -= entry * factor
            rest -= factor * load(d, j, 0)
        store(pivots, i, 0, where(load(free, i, 0) > 0.0, 1.0 / pivot, 0.0))
        store(d, i, 0, rest)
    slope = full(0.0)
    for i in range(p - 1, -1, -1):
        rest = load(d, i, 0) * load(pivots, i, 0)
        for k in range(i + 1, p):
            rest -= load(B, k * p + i, 0) * load(d, k, 0)
        store(d, i, 0, rest)
        slope += (_clip(bounds, i, load(z, i, 0) + rest) - load(x, i, 0)) * load(g, i, 0)
    t = full(1.0)
    if any_lane(slope > 0.0):  # projecting would lead uphill: stop at the first wall instead
        t = where(slope > 0.0, minimum(room(z, d, bounds, row), 1.0), 1.0)
    for j in range(p):
        store(z, j, 0, _clip(bounds, j, load(z, j, 0) + t * load(d, j, 0)))
