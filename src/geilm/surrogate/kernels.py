"""Product kernels: k(x, x') = ∏ⱼ q(hⱼ) exp(-e(hⱼ)), with hⱼ = c (xⱼ - x'ⱼ) / θⱼ.

The loops take points already multiplied by c / θ and stored by dimension, shape (p, n).
They spend one exp on a pair of points and no division: a derivative needs the product of all
other factors, which is a stored prefix times a running suffix.
"""

from typing import NamedTuple

from geilm.box import Array
from geilm.surrogate.lanes import (
    WIDTH,
    Lanes,
    decay,
    full,
    inner,
    lane_sum,
    load,
    loop,
    splat,
    store,
    where,
)


class Kernel(NamedTuple):
    kind: int  # its branch of `_factor`
    c: float


KERNELS = {"matern3_2": Kernel(0, 3**0.5), "matern5_2": Kernel(1, 5**0.5), "gauss": Kernel(2, 1.0)}


@inner
def _factor(kind: int, h: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """q, e and s, where the factor q exp(-e) has the derivative -s exp(-e)."""
    a = abs(h)
    if kind == 0:
        return 1.0 + a, a, h
    if kind == 1:
        return 1.0 + a + a * a * (1 / 3), a, h * (1.0 + a) * (1 / 3)
    return full(1.0), 0.5 * a * a, h


@inner
def _pair(
    kind: int, Z: Array, i: int, P: Array, o: int, notes: Array | None
) -> tuple[Lanes, Lanes]:
    """∏q and exp(-Σe) between point i of Z and the points of P from o on.

    For a derivative, each dimension's q and its s times the earlier q go to `notes`.
    """
    product, exponent = full(1.0), full(0.0)
    for j in range(len(Z)):
        q, e, s = _factor(kind, load(P, j, o) - splat(Z, j, i))
        if notes is not None:
            store(notes, j, 0, q)
            store(notes, j, WIDTH, s * product)
        product *= q
        exponent += e
    return product, decay(exponent)


@loop
def covariance(
    kind: int,
    X: Array,
    scale: Array,
    variance: float,
    nugget: float,
    Z: Array,
    K: Array,
    work: Array,
) -> None:
    """Write the scaled rows of X to Z, and the upper triangle of their covariance to K."""
    n, p = X.shape
    for i in range(n):
        for j in range(p):
            Z[j, i] = X[i, j] * scale[j]
    for o in range(0, n, WIDTH):
        for i in range(min(n, o + WIDTH)):
            product, fall = _pair(kind, Z, i, Z, o, None)
            store(K, i, o, variance * product * fall)
    for i in range(n):
        K[i, i] = variance + nugget
        for padding in range(n, len(K)):
            K[i, padding] = 0.0


@loop
def likelihood_sums(
    kind: int, Z: Array, weights: Array, inverse: Array, out: Array, space: Array
) -> None:
    """With M = K⁻¹ - ww': Σ over i < k of Mᵢₖ ∂Rᵢₖ/∂log θⱼ for each j, then the trace of M."""
    p, n, work, sums = len(Z), len(weights), space[0], space[1]
    for j in range(p):
        store(sums, j, 0, 0.0)
    for o in range(0, n, WIDTH):
        for lane in range(WIDTH):
            work[0, lane] = weights[o + lane] if o + lane < n else 0.0
            work[1, lane] = o + lane if o + lane < n else -1
        w, column = load(work, 0, 0), load(work, 1, 0)
        for i in range(min(n, o + WIDTH)):
            product, exponent = full(1.0), full(0.0)
            for j in range(p):
                h = load(Z, j, o) - splat(Z, j, i)
                q, e, s = _factor(kind, h)
                store(work, j, 0, q)
                store(work, j, WIDTH, s * h * product)
                product *= q
                exponent += e
            fall = decay(exponent)
            suffix = where(column > i, fall * (load(inverse, i, o) - weights[i] * w), 0.0)
            for j in range(p - 1, -1, -1):
                store(sums, j, 0, load(sums, j, 0) + load(work, j, WIDTH) * suffix)
                suffix *= load(work, j, 0)
    for j in range(p):
        out[j] = lane_sum(load(sums, j, 0))
    for i in range(n):
        out[p] += inverse[i, i] - weights[i] ** 2


@loop
def weighted_sum(
    kind: int,
    Z: Array,
    scale: Array,
    weights: Array,
    X: Array,
    total: Array,
    gradient: Array,
    cross: Array,
    work: Array,
) -> None:
    """Σᵢ wᵢ k(x, zᵢ) for the unscaled rows x of X.

    Also its gradient (m, p) and the correlations `cross` (n, m), where these are not empty.
    """
    m, p = X.shape
    P, prefix, G = work[0], work[1], work[2]
    for o in range(0, m, WIDTH):
        count = min(WIDTH, m - o)
        for j in range(p):
            store(G, j, 0, 0.0)
            for lane in range(count):
                P[j, lane] = X[o + lane, j] * scale[j]
        value = full(0.0)
        for i in range(len(weights)):
            if len(gradient):
                product, fall = _pair(kind, Z, i, P, 0, prefix)
            else:
                product, fall = _pair(kind, Z, i, P, 0, None)
            if len(cross):
                store(cross, i, o, product * fall)
            suffix = weights[i] * fall
            value += product * suffix
            if len(gradient):
                for j in range(p - 1, -1, -1):
                    store(G, j, 0, load(G, j, 0) - load(prefix, j, WIDTH) * suffix)
                    suffix *= load(prefix, j, 0)
        store(prefix, 0, 0, value)
        for lane in range(count):
            total[o + lane] = prefix[0, lane]
            if len(gradient):
                for j in range(p):
                    gradient[o + lane, j] = G[j, lane] * scale[j]
