"""The initial design of `adaptive`: small, as `explore` fills space better, and evenly spread."""

import numpy as np
from scipy.stats import qmc

from geilm.core.box import Array
from geilm.toolbox.method import Design, first_stage

_MARGIN = 0.06  # of the box, as a point on a face informs only one side; less in a larger design


def _even_hypercube(count: int, lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    dim = len(lower)
    U = qmc.LatinHypercube(dim, optimization="random-cd", rng=rng).random(count)
    margin = _MARGIN * min(1, first_stage(dim) / count)
    return np.asarray(lower + (margin + (1 - 2 * margin) * U) * (upper - lower))


EVEN = Design(first_stage, _even_hypercube)
