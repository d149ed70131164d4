"""Small simulators with several outputs, drawn from a seed. Their constants are invented.

Each maps points (m, p) of the unit cube to outputs (m, k). Even seeds are for development, and
odd ones for the test.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from geilm import Choice
from geilm.core import descents
from geilm_toolbox import outside

STARTS = 300  # of the descents that give the true answer, for each output or for the objective
SAME, STEP = 0.02, 1e-6
LEVEL = 0.02  # of the largest effect: an input with less may have any value at a worst case


class Case(NamedTuple):
    f: Callable
    dim: int
    rule: str = "max"
    maximize: bool = True
    limit: float | None = None  # on the last output, which is then no part of the objective
    categories: int = 0  # f then takes the number of one as well
    threshold: float | None = None  # only higher maxima count

    @property
    def bounds(self):
        return [(0, 1)] * self.dim + ([Choice(range(self.categories))] if self.categories else [])

    @property
    def aim(self):
        """As arguments of a search."""
        if self.limit is None:
            return {"objective": f"{self.rule}(y*)", "limits": None}
        return {"objective": "y1", "limits": {"y2": (None, self.limit)}}

    def at(self, x):
        """The outputs at one point of a search."""
        return self.f(np.array([x[: self.dim]], dtype=float), *map(int, x[self.dim :]))[0]


def _network(rng, buses=8, lines=12):
    """For each line out of service, or none, the flows for a unit of power at each bus."""
    ring = [(k, (k + 1) % buses) for k in range(buses)]
    ends = ring + [rng.choice(buses, 2, replace=False) for _ in range(lines - buses)]
    incidence = np.array([np.eye(buses)[a] - np.eye(buses)[b] for a, b in ends])[:, 1:]
    admittance = rng.uniform(0.5, 2, lines)

    def flows(out=None):
        weighted = incidence * (admittance * (np.arange(lines) != out))[:, None]
        return weighted @ np.linalg.inv(incidence.T @ weighted)

    return flows


def _loadings(rng, dim, outages):
    flows, zones = _network(rng), rng.normal(size=(dim, 7)) * rng.choice([1, 0.2], (dim, 7))
    base, reactive = rng.normal(0, 0.3, 7), rng.uniform(0.2, 0.6, 7)
    factors = [flows(out) for out in (None, *rng.choice(12, outages, replace=False))]

    def apparent(U, category):
        power = base + (2 * U - 1) @ zones
        real, other = (
            power @ factors[category].T,
            (reactive * (1 + power / 3)) @ factors[category].T,
        )
        return np.hypot(real, other) * (1 + 0.03 * real**2)

    ratings = np.quantile(apparent(rng.random((500, dim)), 0), 0.98, axis=0) * rng.uniform(
        1, 1.2, 12
    )
    return lambda U, category=0: apparent(U, category) / ratings


def grid(rng):
    """The loading of each line of a power network, as five loads and sources vary."""
    return Case(_loadings(rng, 5, 0), 5)


def outages(rng):
    """The same, intact or with one of three lines out."""
    return Case(_loadings(rng, 5, 3), 5, categories=4)


def crane(rng):
    """The stress in eight members, by a load's bearing and reach and the wind's direction."""
    members = rng.normal(size=(6, 8))

    def f(U):
        bearing, reach, wind = 5 * U[:, 0], 0.4 + np.sin(2.4 * U[:, 1]), 4 * U[:, 2]
        loads = [
            reach * np.cos(bearing),
            reach * np.sin(bearing),
            np.cos(wind) / 2,
            np.sin(wind) / 2,
        ]
        loads += [reach * np.sin(wind - bearing) / 3, np.ones(len(U)) / 3]
        return np.transpose(loads) @ members / np.linalg.norm(members, axis=0)

    return Case(f, 3)


def _influences(rng, panels=5):
    """Of a cross-braced bridge, intact or without one bar: each bar's force for a unit load.

    Shape (states, bars, nodes, 2). The nodes of the deck come first.
    """
    count = panels + 1
    heights = np.append(np.zeros(count), rng.uniform(0.8, 1.3, count))
    nodes = np.c_[np.tile(np.arange(count), 2), heights]
    bars = [(k, k + count) for k in range(count)]
    for k in range(panels):
        bars += [(k, k + 1), (k + count, k + count + 1), (k, k + count + 1), (k + 1, k + count)]
    stretch = np.zeros((len(bars), len(nodes), 2))
    for bar, (a, b) in zip(stretch, bars, strict=True):
        bar[b] = (nodes[b] - nodes[a]) / np.linalg.norm(nodes[b] - nodes[a])
        bar[a] = -bar[b]
    stretch[:, 0] = stretch[:, panels, 1] = 0  # a pin and a roller
    stretch, stiffness = stretch.reshape(len(bars), -1), rng.uniform(0.6, 1.6, len(bars))

    def forces(lost):
        pull = stretch * (stiffness * (np.arange(len(bars)) != lost))[:, None]
        return (pull @ np.linalg.pinv(stretch.T @ pull)).reshape(len(bars), -1, 2)

    return np.array([forces(lost) for lost in (None, *rng.choice(len(bars), 13, replace=False))])


def truss(rng):
    """The use of 26 bars in 14 states, by a load's place and its angle, and by the wind."""
    influences, width = _influences(rng), rng.uniform(0.6, 0.9)

    def use(U, category):
        shares = np.exp(-(((5 * U[:, :1] - np.arange(6)) / width) ** 2) / 2)
        angle, wind = 2.4 * (U[:, 1] - 0.5), 0.12 * (2 * U[:, 2] - 1)
        loads = np.zeros((len(U), 12, 2))
        loads[:, :6] = shares[:, :, None] * np.c_[np.sin(angle), -np.cos(angle)][:, None]
        loads[:, 6:] = np.c_[wind, np.full(len(U), -0.05)][:, None]
        forces = np.einsum("bnd,mnd->mb", influences[category], loads)
        return np.maximum(forces, -1.3 * forces)  # bars are weaker in compression

    strength = use(rng.random((500, 3)), 0).max(axis=0) + rng.uniform(0.2, 0.5, 26)
    return Case(lambda U, category: use(U, category) / strength, 3, categories=14, threshold=0.8)


def board(rng):
    """The temperature of six parts, as two hot ones are placed among them."""
    parts, reach = rng.uniform(0.1, 0.9, (6, 2)), rng.uniform(0.1, 0.25, (2, 6))

    def f(U):
        squares = ((U.reshape(-1, 2, 1, 2) - parts) ** 2).sum(axis=3)
        return (np.array([[1], [0.7]]) / (1 + squares / reach)).sum(axis=1)

    return Case(f, 4)


def mount(rng):
    """The vibration of four masses in a chain, by frequency, two stiffnesses and a payload."""
    masses, springs = rng.uniform(0.7, 1.4, (2, 4))
    links = np.eye(4) - np.eye(4, k=-1)

    def f(U):
        k = springs * (1 + np.c_[U[:, 1], 0 * U[:, 1], U[:, 2], 0 * U[:, 1]])
        stiffness = np.einsum("ij,mi,ik->mjk", links, k, links)
        inertia = masses * (1 + np.outer(U[:, 3], [0, 0, 0, 1])) * (0.3 + 1.9 * U[:, :1]) ** 2
        dynamic = stiffness * (1 + 0.15j) - inertia[:, :, None] * np.eye(4)
        return np.abs(np.linalg.inv(dynamic)[:, :, 1] * inertia)

    return Case(f, 4)


def arm(rng):
    """The bending at five joints of an arm, by their angles: weight, a side force and cables."""
    lengths, weights = rng.uniform(0.5, 1, (2, 5))
    side, rest, signs = rng.uniform(0.5, 1.5), rng.uniform(-0.5, 0.5, 5), rng.choice([-1, 1], 5)
    carried, cables = np.cumsum(weights[::-1])[::-1], waves(rng, 5, 5, 1.2)
    rating = np.cumsum((lengths * np.hypot(carried, side))[::-1])[::-1]

    def f(U):
        angles = np.cumsum(rest + 3.4 * (U - 0.5), axis=1)
        own = lengths * (carried * np.cos(angles) + side * np.sin(angles))
        return np.cumsum(own[:, ::-1], axis=1)[:, ::-1] / rating * signs + 0.2 * cables(U)

    return Case(f, 5)


def waves(rng, dim, count, pitch):
    directions = rng.normal(0, pitch, (dim, count * 6)) * np.repeat(
        rng.uniform(0.4, 1.3, (dim, count)), 6, 1
    )
    phases = rng.uniform(0, 2 * np.pi, count * 6)
    return lambda U: np.cos(U @ directions + phases).reshape(len(U), count, 6).sum(axis=2) / 3**0.5


def fields(rng):
    """Ten smooth random functions of six inputs."""
    return Case(waves(rng, 6, 10, 1.2), 6)


def peaks(rng):
    """Each of Wessing's five peaks in four to six inputs. It needs the `outside` extra."""
    dim, instance = int(rng.integers(4, 7)), int(rng.integers(4, 10_000))  # no study's instance
    tops = outside.peaks_model(dim, instance).peaks

    def height(top, U):
        squares = ((U - top) @ top.D * (U - top)).sum(axis=1)
        return top.height / (1 + squares ** (top.shape / 2) / top.radius)

    return Case(lambda U: np.column_stack([height(top, U) for top in tops]), dim)


def design(rng):
    """The least worst of five random functions, which lies in a kink."""
    return Case(waves(rng, 3, 5, 2.2), 3, maximize=False)


def fit(rng):
    """Two decays and the share of the first, against eight measurements. The two can swap."""
    times, true = (
        np.geomspace(0.1, 4, 8),
        np.array([[*rng.uniform([0.15, 0.65], [0.35, 0.85]), 0.4]]),
    )

    def curve(U):
        first, second = (np.exp(-np.outer(0.2 * 30 ** U[:, j], times)) for j in (0, 1))
        return (0.2 + 0.6 * U[:, 2:]) * (first - second) + second

    return Case(lambda U: curve(U) - curve(true), 3, "squares", maximize=False)


def limited(rng):
    """One random function, where another is below its median."""
    f = waves(rng, 3, 2, 3.0)
    return Case(f, 3, maximize=False, limit=float(np.median(f(rng.random((500, 3)))[:, 1])))


WORST_CASES = grid, crane, board, mount, arm, fields
KINDS = {
    kind.__name__: kind for kind in (*WORST_CASES, peaks, design, fit, limited, outages, truss)
}
SMALL_KINDS = [kind for kind in KINDS if kind != "truss"]  # it needs a threshold and more runs


def case(kind, seed):
    return KINDS[kind](np.random.default_rng([seed, *kind.encode()]))


def true_rows(case):
    """By descents on the formulas. With categories, the last column is the number of one."""
    if case.categories:
        numbers = range(case.categories)
        each = [case._replace(f=partial(case.f, category=k), categories=0) for k in numbers]
        return np.vstack([np.c_[U, np.full(len(U), k)] for k, U in enumerate(map(true_rows, each))])
    starts = np.random.default_rng(0).random((STARTS, case.dim))
    return _distinct((_worst_cases if case.maximize else _least)(case, starts))


def distances(rows, truth):
    """Chebyshev's, shape (rows, truth). NaN stands for any value."""
    return np.nan_to_num(np.abs(rows[:, None] - truth)).max(axis=2)


def _distinct(U):
    is_same = np.nan_to_num(np.abs(U[:, None] - U), nan=0).max(axis=2) < SAME
    return U[~np.tril(is_same, k=-1).any(axis=1)]


def _worst_cases(case, starts):
    """The maxima of each output, at which it is the largest."""
    found, box = [], [(0, 1)] * case.dim
    for k in range(case.f(starts).shape[1]):

        def fall(U, k=k):
            return -case.f(U)[:, k]

        def with_slope(U, fall=fall):
            return fall(U), descents.differences(fall, U, STEP)

        for u in descents.merge(*descents.minimize_locally(with_slope, starts), SAME)[0]:
            u = optimize.minimize(
                lambda u: [part[0] for part in with_slope(u[None])],
                u,
                jac=True,
                bounds=box,
                tol=1e-15,
            ).x
            y = case.f(u[None])[0]
            if y.argmax() == k and y[k] > (case.threshold or -np.inf):
                slices = np.where(np.eye(case.dim)[:, None], np.linspace(0, 1, 9)[:, None], u)
                effects = np.array([np.ptp(fall(points)) for points in slices])
                found.append(np.where(effects < LEVEL * effects.max(), np.nan, u))
    return np.reshape(found, (-1, case.dim))


def _least(case, starts):
    """By SciPy, with short first steps. The last variable is a bound on the objective's outputs."""

    def slack(v):
        y = case.f(v[None, :-1])[0]
        if case.limit is not None:
            return np.append(v[-1] - y[:-1], case.limit - y[-1])
        return v[-1] - (y if case.rule == "max" else 100 * (y @ y))

    def descend(u):
        start = np.append(u, -np.ravel(slack(np.append(u, 0)))[: 1 if case.limit else None].min())
        box, limits = [(0, 1)] * case.dim + [(None, None)], {"type": "ineq", "fun": slack}
        return optimize.minimize(
            lambda v: v[-1] / 50, start, bounds=box, constraints=limits, tol=1e-14
        )

    on_faces = np.clip(1.4 * starts - 0.2, 0, 1)
    return np.array([end.x[:-1] for end in map(descend, on_faces) if end.success])
