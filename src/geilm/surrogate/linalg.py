"""Cholesky factor, solves and inverse, on the padded matrices that `square` makes.

A study factorises 50 million matrices of about 100 rows. At that size LAPACK spends most of
its time packing, so small matrices use one register-blocked loop and large ones LAPACK.
The factor is upper triangular, K = U'U, and only upper triangles hold meaningful numbers.
"""

import numpy as np
from scipy.linalg import blas, lapack

from geilm.box import Array
from geilm.surrogate.lanes import (
    WIDTH,
    Lanes,
    aligned,
    flushed,
    full,
    inner,
    lane_sum,
    load,
    loop,
    padded,
    splat,
    store,
)

LAPACK_ABOVE = 400


def square(n: int) -> Array:
    """An identity with room for n rows. 8 spare columns keep rows out of one cache set."""
    matrix = aligned(padded(n), padded(n) + 8)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def cholesky(K: Array, n: int) -> bool:
    """Overwrite K with U. False if K is not positive definite."""
    if n <= LAPACK_ABOVE:
        return bool(_cholesky(K, n))
    factor, info = lapack.dpotrf(K[:n, :n].T, lower=True)
    K[:n, :n] = factor.T
    return bool(info == 0)


def invert(U: Array, n: int, out: Array, work: Array) -> None:
    """Write the upper triangle of K⁻¹ to `out`."""
    if n <= LAPACK_ABOVE:
        _invert(U, n, out, work)
    else:
        out[:n, :n] = lapack.dpotri(U[:n, :n].T, lower=True)[0].T


def whiten(U: Array, n: int, B: Array) -> Array:
    """U'⁻¹B, for B of shape (n, m)."""
    return np.asarray(blas.dtrsm(1.0, U[:n, :n].T, B.T, side=1, lower=True, trans_a=1).T)


def whitened_norms(U: Array, n: int, B: Array, m: int) -> Array:
    """b'K⁻¹b for the first m columns b of B, which is padded like U and is overwritten."""
    if n > LAPACK_ABOVE:
        white = whiten(U, n, B[:n, :m])
        return np.asarray(np.einsum("ij,ij->j", white, white))
    norms = np.empty((1, padded(m)))
    _whitened_norms(U, n, B, norms)
    return norms[0, :m]


def generalised_least_squares(U: Array, y: Array) -> tuple[float, Array, float, float]:
    """The constant trend t, the weights K⁻¹(y - t), (y - t)'K⁻¹(y - t) and log det K."""
    work = np.zeros((2, len(U)))
    trend, misfit, log_determinant = _least_squares(U, y, work)
    return trend, work[1, : len(y)], misfit, log_determinant


@inner
def _panel(A: Array, i: int, B: Array, j: int, first: int, stop: int) -> tuple[Lanes, ...]:
    """The 4 rows of A[first:stop, i:i+4]' B[first:stop, j:j+WIDTH]."""
    a = b = c = d = full(0.0)
    for k in range(first, stop):
        row = load(B, k, j)
        a += splat(A, k, i) * row
        b += splat(A, k, i + 1) * row
        c += splat(A, k, i + 2) * row
        d += splat(A, k, i + 3) * row
    return a, b, c, d


@inner
def _substitute(U: Array, i: int, B: Array, j: int, first: int) -> None:
    """Forward substitution for B[i:i+4, j:j+WIDTH]; B's rows before `first` are zero."""
    a, b, c, d = _panel(U, i, B, j, first, i)
    a = flushed((load(B, i, j) - a) * (1 / U[i, i]))
    b = load(B, i + 1, j) - b - a * splat(U, i, i + 1)
    b = flushed(b * (1 / U[i + 1, i + 1]))
    c = load(B, i + 2, j) - c - a * splat(U, i, i + 2) - b * splat(U, i + 1, i + 2)
    c = flushed(c * (1 / U[i + 2, i + 2]))
    d = load(B, i + 3, j) - d - a * splat(U, i, i + 3) - b * splat(U, i + 1, i + 3)
    d = flushed((d - c * splat(U, i + 2, i + 3)) * (1 / U[i + 3, i + 3]))
    store(B, i, j, a)
    store(B, i + 1, j, b)
    store(B, i + 2, j, c)
    store(B, i + 3, j, d)


@loop
def _cholesky(K: Array, n: int) -> bool:
    for i in range(0, n, 4):
        j = i - i % WIDTH  # the lanes that hold the diagonal
        sums = _panel(K, i, K, j, 0, i)
        for r in range(4):
            row = load(K, i + r, j) - sums[r]
            for k in range(i, i + r):
                row -= splat(K, k, i + r) * load(K, k, j)
            store(K, i + r, j, row)
            pivot = K[i + r, i + r]
            if not pivot > 0:
                return False
            store(K, i + r, j, flushed(row * (1 / np.sqrt(pivot))))
            for k in range(j, i + r):
                K[i + r, k] = 0.0
        for right in range(j + WIDTH, n, WIDTH):
            _substitute(K, i, K, right, 0)
    return True


@loop
def _invert(U: Array, n: int, out: Array, W: Array) -> None:
    for j in range(0, n, WIDTH):  # W = U'⁻¹
        for i in range(j, len(W)):
            store(W, i, j, 0.0)
        for i in range(j, j + WIDTH):
            W[i, i] = 1.0
        for i in range(j, n, 4):
            _substitute(U, i, W, j, j)
    for j in range(0, n, WIDTH):  # K⁻¹ = W'W
        for i in range(0, min(n, j + WIDTH), 4):
            sums = _panel(W, i, W, j, max(i, j), n)
            for r in range(4):
                store(out, i + r, j, sums[r])


@loop
def _whitened_norms(U: Array, n: int, B: Array, norms: Array) -> None:
    for j in range(0, norms.shape[1], WIDTH):
        for i in range(0, n, 4):
            _substitute(U, i, B, j, 0)
        total = full(0.0)
        for i in range(n):
            total += load(B, i, j) * load(B, i, j)
        store(norms, 0, j, total)


@loop
def _least_squares(U: Array, y: Array, work: Array) -> tuple[float, float, float]:
    n = len(y)
    for i in range(n):
        work[0, i], work[1, i] = y[i] - y[0], 1.0
    cross = ones = log_determinant = 0.0
    for top in range(0, n, WIDTH):  # whiten y and the constant together
        for r in range(2):
            done = full(0.0)
            for k in range(top):
                done += splat(work, r, k) * load(U, k, top)
            store(work, r, top, load(work, r, top) - done)
        for i in range(top, min(top + WIDTH, n)):
            a, b = work[0, i], work[1, i]
            for k in range(top, i):
                a -= U[k, i] * work[0, k]
                b -= U[k, i] * work[1, k]
            a, b = a * (1 / U[i, i]), b * (1 / U[i, i])
            work[0, i], work[1, i] = a, b
            cross += a * b
            ones += b * b
            log_determinant += 2 * np.log(U[i, i])
    trend, misfit = cross / ones, 0.0
    for i in range(n):
        work[0, i] -= trend * work[1, i]
        misfit += work[0, i] ** 2
    for i in range(len(U)):
        work[1, i] = 0.0
    for top in range((n - 1) // WIDTH * WIDTH, -1, -WIDTH):  # back substitution, into work[1]
        for i in range(top, min(top + WIDTH, n)):
            done = full(0.0)
            for k in range(top + WIDTH, n, WIDTH):
                done += load(U, i, k) * load(work, 1, k)
            work[0, i] -= lane_sum(done)
        for i in range(min(top + WIDTH, n) - 1, top - 1, -1):
            rest = work[0, i]
            for k in range(min(top + WIDTH, n) - 1, i, -1):
                rest -= U[i, k] * work[1, k]
            work[1, i] = rest * (1 / U[i, i])
    return y[0] + trend, misfit, log_determinant
