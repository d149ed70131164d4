"""The paper's test functions. Each takes one point (p,) or many (m, p)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from geilm.core.box import Array
from geilm.problems.problem import Problem, Separable


def _sum(terms: Callable[[Array], Array], bounds: list[tuple[int, int]]) -> Problem:
    return Separable(
        lambda x: terms(np.asarray(x)).sum(-1), bounds, vectorized=True, terms=terms, is_sum=True
    )


def alpine02(dim: int) -> Problem:
    """-∏ √xᵢ sin xᵢ"""

    def terms(x: Array) -> Array:
        return np.sqrt(x) * np.sin(x)

    return Separable(
        lambda x: -terms(x).prod(-1), [(0, 10)] * dim, vectorized=True, terms=terms, is_sum=False
    )


def cosine_mixture(dim: int) -> Problem:
    """Σ xᵢ² - 0.1 cos 5πxᵢ"""
    return _sum(lambda x: x**2 - 0.1 * np.cos(5 * np.pi * x), [(-1, 1)] * dim)


def rastrigin_k(dim: int) -> Array:
    """2, 2, 3, 4 spread evenly among ones.

    The paper states no k. In 4 and 8 dimensions this one gives the minima of its appendix.
    """
    k = np.ones(dim)
    places = np.arange(1, 5) * dim // 4 - 1 if dim >= 4 else np.arange(dim)
    k[places] = [2, 2, 3, 4][-len(places) :]
    return k


def modified_rastrigin(dim: int, ones: bool = False) -> Problem:
    """Σ 10 (1 + cos 2πkᵢxᵢ) + 2kᵢxᵢ², which has ∏kᵢ minima. With `ones`, every kᵢ is 1."""
    k = np.ones(dim) if ones else rastrigin_k(dim)
    return _sum(lambda x: 10 * (1 + np.cos(2 * np.pi * k * x)) + 2 * k * x**2, [(0, 1)] * dim)


def branin(x: Array) -> Array:
    a, b = np.transpose(x)
    valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
    return np.asarray(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10)[()]


def himmelblau(x: Array) -> Array:
    a, b = np.transpose(x)
    return np.asarray((a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2)[()]


# fmt: off
HARTMANN = {
    3: (np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
        np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547],
                  [381.5, 5743, 8828]]) / 1e4),
    6: (np.array([[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
                  [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]]),
        np.array([[1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
                  [2348, 1451, 3522, 2883, 3047, 6650],
                  [4047, 8828, 8732, 5743, 1091, 381]]) / 1e4),
}
HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
SHEKEL_CENTRES = np.tile([[4, 4], [1, 1], [8, 8], [6, 6], [3, 7],
                          [2, 9], [5, 3], [8, 1], [6, 2], [7, 3.6]], 2)
SHEKEL_WIDTHS = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10
# fmt: on


def hartmann(x: Array) -> Array:
    A, P = HARTMANN[np.shape(x)[-1]]
    bells = np.exp(-(A * (np.expand_dims(x, -2) - P) ** 2).sum(-1))
    return np.asarray(-(bells * HARTMANN_DEPTHS).sum(-1))[()]


def shekel(wells: int, x: Array) -> Array:
    distances = ((np.expand_dims(x, -2) - SHEKEL_CENTRES[:wells]) ** 2).sum(-1)
    return np.asarray(-(1 / (distances + SHEKEL_WIDTHS[:wells])).sum(-1))[()]


FAMILIES: dict[str, Callable[[int], Problem]] = {
    "Alpine02": alpine02,
    "CosineMix": cosine_mixture,
    "ModRastrigin": modified_rastrigin,
    "ModRastriginOnes": partial(modified_rastrigin, ones=True),
}
FIXED = {
    "Branin": Problem(branin, [(-5, 10), (0, 15)], vectorized=True),
    "Himmelblau": Problem(himmelblau, [(-5, 5)] * 2, vectorized=True),
    **{f"Hartmann.{p}": Problem(hartmann, [(0, 1)] * p, vectorized=True) for p in (3, 6)},
    **{
        f"Shekel.{m}": Problem(partial(shekel, m), [(0, 10)] * 4, vectorized=True)
        for m in (5, 7, 10)
    },
}
NAMES = (
    "Alpine02.1", "Alpine02.2", "Alpine02.3", "Branin", "CosineMix.1", "CosineMix.2",
    "CosineMix.3", "Hartmann.3", "Hartmann.6", "Himmelblau", "ModRastrigin.4", "ModRastrigin.8",
    "Shekel.5", "Shekel.7", "Shekel.10",
)  # fmt: skip
