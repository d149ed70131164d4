"""A second suite: rotated, coupled and uneven problems, none separable in its inputs.

`adaptive` was developed on `DEVELOPMENT` and the paper's problems, and only scored on
`HELD_OUT`. Each function takes one point (p,) or many (m, p).
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

from geilm.core.box import Array
from geilm.problems.problem import Problem


def rotation(dim: int, phase: float) -> Array:
    """A fixed rotation that mixes all axes."""
    upper = np.triu(np.sin(phase + np.arange(dim * dim).reshape(dim, dim) ** 2), 1)
    return np.asarray(expm(0.7 * (upper - upper.T)))


def _scattered(count: int, dim: int, skip: int) -> Array:
    """Evenly spread points in the unit cube: multiples of the square roots of primes."""
    roots = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19][:dim])
    return np.asarray(np.outer(np.arange(skip, skip + count), roots) % 1)


def muller_brown(x: Array) -> Array:
    """Müller and Brown's (1979) potential energy surface of a chemical reaction."""
    u, v = x[..., :1] - [1, 0, -0.5, -1], x[..., 1:] - [0, 0.5, 1.5, 1]
    exponent = u * u * [-1, -1, -6.5, 0.7] + u * v * [0, 0, 11, 0.6] + v * v * [-10, -10, -6.5, 0.7]
    return np.asarray(np.exp(exponent) @ [-200, -100, -170, 15])


def goldstein_price(x: Array) -> Array:
    """Narrow valleys, with values from 3 to a million."""
    a, b = x.T
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return np.asarray(first * (30 + (2 * a - 3 * b) ** 2 * second))


def six_hump_camel(x: Array) -> Array:
    a, b = x.T
    return np.asarray((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2)


_TURNS = {dim: rotation(dim, 1.0) for dim in (2, 3, 5, 8)}
_OTHER_TURN = rotation(3, 2.0)


def rotated_tang(x: Array) -> Array:
    """Styblinski and Tang's function, rotated."""
    z = x @ _TURNS[3]
    return np.asarray((z**4 - 16 * z**2 + 5 * z).sum(-1) / 2)


def rotated_rastrigin(x: Array) -> Array:
    z = x @ _TURNS[3]
    return np.asarray((z**2 - 3 * np.cos(2 * np.pi * z)).sum(-1))


def valleys(x: Array) -> Array:
    """Slanted parallel valleys that fade out along their length."""
    z = x @ _OTHER_TURN
    return np.asarray(np.cos(9 * z[..., 0]) * np.exp(-(z[..., 1] ** 2)) + z**2 @ [1, 3, 3])


def bumps(x: Array) -> Array:
    """A bent chessboard of bumps in a slanted plane of a five-dimensional bowl."""
    z = x @ _TURNS[5]
    board = np.cos(5 * z[..., 0] + z[..., 2] ** 2) * np.cos(4 * z[..., 1] + z[..., 3])
    return np.asarray(board + z**2 @ [0.6, 0.8, 1.5, 2, 2.5])


def interference(x: Array) -> Array:
    """The standing wave of three point sources above a plane."""
    distance = np.hypot(np.hypot(x[..., :1] - [0, 1.1, 0.3], x[..., 1:] - [0, 0.2, 1.2]), 0.3)
    return np.asarray((np.cos(14 * distance) / distance).sum(-1))


def ripples(x: Array) -> Array:
    """A rotated, bent egg box in a bowl, with basins that narrow toward one side."""
    a, b = (x @ _TURNS[2]).T
    return np.asarray(
        a**2 + b**2 / 2 - np.cos(6 * a + 1.2 * a**2 + b) - 0.7 * np.cos(7 * b + a * b)
    )


def _wells(count: int, dim: int, width: float, shape: Callable[[Array], Array]) -> Problem:
    """Wells of different depth, size, elongation and direction."""
    centres = 0.15 + 0.7 * _scattered(count, dim, 3)
    widths = width * (0.7 + 0.7 * _scattered(count, dim, 40))
    metrics = np.array([rotation(dim, k) / widths[k] for k in range(count)])

    def f(x: Array) -> Array:
        z = np.einsum("...kj,kjl->...kl", np.expand_dims(x, -2) - centres, metrics)
        return np.asarray(-shape((z * z).sum(-1)) @ np.linspace(1, 0.5, count))

    return Problem(f, [(0, 1)] * dim, vectorized=True)


def spring_chain(x: Array) -> Array:
    """The energy of bistable elements joined by springs, with a load on the last one."""
    stretch = np.diff(x, axis=-1)
    return np.asarray(((x**2 - 1) ** 2).sum(-1) + 0.36 * (stretch**2).sum(-1) - 0.3 * x[..., -1])


def robot_arm(x: Array) -> Array:
    """A planar arm of three links: the distance to a target, plus the cost of its posture."""
    heading = np.cumsum(x, axis=-1)
    miss = np.exp(1j * heading) @ [1.0, 0.8, 0.6] - (0.9 + 0.3j)
    posture = 0.4 * np.cos(2 * x[..., 1]) + 0.3 * np.cos(2 * x[..., 2]) + 0.05 * (x**2).sum(-1)
    return np.asarray(np.abs(miss) ** 2 + posture)


def torsions(x: Array) -> Array:
    """A chain molecule's energy in its dihedral angles: trans and gauche, and neighbours clash."""
    own = 0.7 * (1 + np.cos(x)) - 0.14 * (1 - np.cos(2 * x)) + 1.1 * (1 + np.cos(3 * x))
    clash = np.exp(1.5 * (np.cos(x[..., 1:] - 1) + np.cos(x[..., :-1] + 1) - 2))
    return np.asarray(own.sum(-1) + 5 * clash.sum(-1))


def peak_fit(x: Array) -> Array:
    """The squared error of two peaks (position, height) fitted to a spectrum that has three."""
    t = np.linspace(0, 1, 60)

    def peak(position: Array | float, height: Array | float) -> Array:
        return np.asarray(height * np.exp(-(((t - position) / 0.11) ** 2)))

    spectrum = peak(0.18, 1.0) + peak(0.5, 0.7) + peak(0.83, 0.85)
    model = peak(x[..., :1], x[..., 1:2]) + peak(x[..., 2:3], x[..., 3:])
    return np.asarray(((model - spectrum) ** 2).mean(-1))


def soft_mode(z: Array) -> Array:
    """The energy of a mode that buckles either way, and prefers one."""
    return z**2 - 3 * np.exp(-((z - 0.55) ** 2) * 4) - 2.5 * np.exp(-((z + 0.55) ** 2) * 4)


def buckling(x: Array, turn: Array = _TURNS[8]) -> Array:
    """A structure in rotated coordinates: two modes can buckle, and the others are stiff."""
    z = x @ turn
    soft, stiff = z[..., :2], z[..., 2:]
    return np.asarray(soft_mode(soft).sum(-1) + stiff**2 @ np.linspace(1, 3, stiff.shape[-1]))


def _box(f: Callable[[Array], Array], bounds: list[tuple[float, float]]) -> Problem:
    return Problem(lambda x: f(np.asarray(x, dtype=float))[()], bounds, vectorized=True)


DEVELOPMENT = {
    "MullerBrown": _box(muller_brown, [(-1.5, 1.2), (-0.3, 2)]),
    "GoldsteinPrice": _box(goldstein_price, [(-2, 2)] * 2),
    "RotatedTang.3": _box(rotated_tang, [(-5.5, 5.5)] * 3),
    "RobotArm.3": _box(robot_arm, [(-np.pi, np.pi)] * 3),
    "RotatedRastrigin.3": _box(rotated_rastrigin, [(-1.2, 1.2)] * 3),
    "Valleys.3": _box(valleys, [(-1, 1)] * 3),
    "GaussWells.4": _wells(5, 4, 0.27, lambda d: np.exp(-d)),
    "SpringChain.5": _box(spring_chain, [(-1.5, 1.5)] * 5),
}
HELD_OUT = {
    "SixHumpCamel": _box(six_hump_camel, [(-2.5, 2.5), (-1.5, 1.5)]),
    "Ripples.2": _box(ripples, [(-1.35, 1.35)] * 2),
    "Interference.2": _box(interference, [(0, 1)] * 2),
    "Torsions.3": _box(torsions, [(0, 2 * np.pi)] * 3),
    "PeakFit.4": _box(peak_fit, [(0, 1), (0.2, 1.4)] * 2),
    "Bumps.5": _box(bumps, [(-1, 1)] * 5),
    "BroadWells.6": _wells(3, 6, 0.45, lambda d: (1 + d) ** -2),
    "Buckling.8": _box(buckling, [(-1, 1)] * 8),
}
