"""The functions that the claims share with the tests on fixed points."""

import itertools

import numpy as np

from geilm import Choice

SQUARE, BOX, UNIT = [(-5, 5)] * 2, [(-1, 1)] * 2, [(0, 1)] * 2
CENTRE = [(0.3, -0.2)]  # of the bowl
HIMMELBLAU_MINIMA = np.array(
    [[3, 2], [-2.805118, 3.131312], [-3.779310, -3.283186], [3.584428, -1.848126]]
)


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def bowl(x):
    return (x[0] - 0.3) ** 2 + (x[1] + 0.2) ** 2


def slanting_bowl(x):
    return 10 * (x[0] - x[1] - 0.1) ** 2 + (x[0] + x[1] - 1.1) ** 2 + ((x[2:] - 0.6) ** 2).sum()


def forrester(x):
    return (6 * x[0] - 2) ** 2 * np.sin(12 * x[0] - 4)


def egg_box(x):
    return np.sin(2.2 * x[0] + 0.4 * x[1] ** 2 / 3) * np.cos(1.9 * x[1] + 0.5 * x[0])


def ackley(x):
    return -20 * np.exp(-0.2 * np.sqrt(x @ x / 2)) - np.exp(np.cos(2 * np.pi * x).mean())


def ring(x):
    return (x @ x - 1) ** 2


def hyperbola(x):
    return (x[0] * x[1] - 1) ** 2


def rates(x):
    return -np.sum(np.log1p(x[::2]) / (1 + 1e4 * x[1::2]))


def with_a_weak_input(x):
    return himmelblau(x) + 12 * (x[2] - 0.4) ** 2  # half a per cent of the values' range


def worst_of_two(x):
    a, b, c, d = x
    return max(2 * a + b, 2 * (1 - a) + 0.3 * c + 0.2 * d + 0.1 * (1 - b))


def explode(x):
    raise ZeroDivisionError("solver diverged")


def failing_on_the_right(failure):
    """Himmelblau, with that value on 40 % of the box, or what that function does."""

    def f(x):
        if x[0] < 1:
            return himmelblau(x)
        return failure(x) if callable(failure) else failure

    return f


def falling_to_an_edge(x):
    return himmelblau(x) - 3 * x[0] if x[0] < 2.6 else np.nan


SCALES = [(1e200, 0, 10), (1e-200, 0, 10), (1, 1e9, 10), (1, 0, 2e6), (1e-9, 0, 1e-7)]


def rescaled(factor, shift, width):
    """Himmelblau in other units: the function, its bounds and its minima."""

    def f(x):
        return factor * himmelblau(x / width * 10 - 5) + shift

    return f, [(0, width)] * 2, (HIMMELBLAU_MINIMA + 5) / 10 * width


def two_rates(x):
    return ((np.log10(x[0]) + 5) * (np.log10(x[0]) + 2)) ** 2 + x[1] ** 2


def torsion(offset):
    """Of an angle and a length. The minima are at the offset, and 117.2 degrees to each side."""

    def f(x):
        angle = np.radians(x[0] - offset)
        return -np.cos(3 * angle) - 0.5 * np.cos(angle) + 2 * x[1] ** 2

    return f


def coil(x):
    return (x[0] - 7.3) ** 2 / 20 + (x[1] ** 2 - 1) ** 2 + 0.02 * x[0] * x[1]


def of_every_kind(x):
    rate, angle, turns, kind, _ = x
    return np.log10(rate / 0.01) ** 2 - np.cos(angle - 3 * (kind == "B")) + (turns - 7) ** 2 / 20


def lattice_minima(f, levels):
    """By brute force: lower than the neighbouring steps of each input."""
    values = np.array([f(x) for x in itertools.product(*levels)]).reshape([len(v) for v in levels])
    padded, lowest = np.pad(values, 1, constant_values=np.inf), True
    for axis, shift in itertools.product(range(len(levels)), (-1, 1)):
        lowest &= values < np.roll(padded, shift, axis)[(slice(1, -1),) * len(levels)]
    return {tuple(v[k] for v, k in zip(levels, at, strict=True)) for at in np.argwhere(lowest)}


ROUGH_FORMS = {  # of a constraint, given the room that is left
    "no value": lambda room: np.sqrt(room),
    "a sign": lambda room: 1 if room >= 0 else -1,
    "infinite": lambda room: room if room >= 0 else -np.inf,
}
ROOMS = {
    "a line": lambda x: 0.5 - x[0],
    "a disc": lambda x: 0.3 - np.linalg.norm(x - 0.25),
    "an ellipsoid": lambda x: 0.3 - np.linalg.norm((x - 0.25) * [1, 2, 1.3]),
    "a corner": lambda x: min(0.5 - x[0], 0.35 - x[1]),
}
ROUGH = [
    *(("a line", form) for form in ROUGH_FORMS),
    *((shape, "a sign") for shape in [*ROOMS][1:]),
]


def cost_and_miss(a, b):
    return {"cost": a + b, "miss": (a - 0.6) ** 2 + (b - 0.6) ** 2}


def waves(x):
    return np.cos(6 * np.pi * x[0]) + np.cos(4 * np.pi * x[1]) + 3 * x[0] + 2 * x[1]


STATES, DIM = 8, 3
LOADS_BOUNDS = [(0, 1)] * DIM + [Choice(range(STATES))]
WORST = {"objective": "max(y*)", "maximize": True}
_RNG = np.random.default_rng(0)
_SLOPES = _RNG.choice([-1, 1], (DIM, 15)) * _RNG.uniform(0.4, 1, (DIM, 15))
_SHARES = _RNG.uniform(-0.3, 0.3, (STATES, 15))


def loads(x):
    """In state k, member k passes shares of its load on to the others."""
    intact = 2 + (np.array(x[:DIM], dtype=float) - 0.5) @ _SLOPES
    return intact + _SHARES[x[DIM]] * intact[x[DIM]]


def worst_loads(threshold):
    """Each output is linear, so it is largest in a corner."""
    found = set()
    for state in range(STATES):
        Y = np.array([loads([*x, state]) for x in itertools.product((0, 1), repeat=DIM)])
        found |= {
            (state, f"y{k + 1}")
            for k, corner in enumerate(Y.argmax(axis=0))
            if Y[corner].argmax() == k and Y[corner, k] > threshold
        }
    return found


def hidden_well(x, centre=0.75):
    """A bowl on the unit square, and a deeper well with an SD of 0.05."""
    return ((x - 0.3) ** 2).sum() - np.exp(-((x - centre) ** 2).sum() / 0.005)


def shoulder(x):
    """On (0.2, 2), with maxima at 1.161 and 1.405."""
    return 15 / (1 + ((x[0] - 1.16) / 0.1) ** 2) + 3.4 / (1 + ((x[0] - 1.43) / 0.1) ** 2)


def sharp_tops(x):
    """Three resonances on (0.2, 2)."""
    return sum(a / np.hypot(1, (x[0] - c) / 0.02) for a, c in ((98, 0.68), (35, 1.15), (18, 1.47)))


def torsions(x):
    """Of three angles, with 27 minima."""
    coupling = np.cos(x[0] + x[1]) * np.cos(x[0] + x[2])
    return np.cos(3 * x).sum() + 0.4 * np.cos(x).sum() + 0.5 * coupling


def spiky(f, size):
    """f, but higher by the `size` at 4.5 % of the points, and always at the same ones."""
    return lambda x: f(x) + (size if np.sin(1e4 * x.sum()) > 0.99 else 0)
