"""Problems in 10 and 20 dimensions: some that use every input, and some that use a few."""

import numpy as np
from scipy.optimize import minimize_scalar

from geilm.core.box import Array
from geilm.problems import general, paper
from geilm.problems.problem import Problem, WithIdleInputs

DIMENSIONS = 10, 20


def buckling(dim: int) -> Problem:
    """Buckling.8 with more stiff modes. It is rotated, so every input moves all four minima."""
    rotation = general.rotation(dim, 1.0)
    sides = [
        minimize_scalar(general.soft_mode, bounds=side, options={"xatol": 1e-10}).x
        for side in ((0.1, 1), (-1, -0.1))
    ]
    minima = np.array([(a, b) for a in sides for b in sides]) @ rotation[:, :2].T

    def f(x: Array) -> Array:
        return general.buckling(np.asarray(x, dtype=float), rotation)[()]

    return Problem(f, [(-1, 1)] * dim, minima=minima, vectorized=True)


def padded(problem: Problem, dim: int) -> Problem:
    """`problem` with further inputs that have no effect, each with the range of its first."""
    used = len(problem.bounds)

    def f(x: Array) -> Array:
        return np.asarray(problem.f(np.asarray(x)[..., :used]))[()]

    bounds = [*problem.bounds, *[problem.bounds[0]] * (dim - used)]
    return WithIdleInputs(f, bounds, vectorized=True, active=problem)


PROBLEMS = {f"Buckling.{dim}": buckling(dim) for dim in DIMENSIONS} | {
    f"{label}In.{dim}": padded(paper.FIXED[name], dim)
    for label, name in (("Himmelblau", "Himmelblau"), ("Hartmann3", "Hartmann.3"))
    for dim in DIMENSIONS
}
