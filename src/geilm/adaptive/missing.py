"""How many true minima are not in the list? A product of powers of a few signs.

It is an empirical law, so it assumes basins like those that it was fitted to; see docs/checks.md.
"""

import numpy as np
from scipy.spatial.distance import cdist

from geilm.adaptive.landscape import Landscape
from geilm.core.box import Array
from geilm.core.minima import Minima
from geilm.space import admissible

FEW = 0.25  # with fewer than this missing, a list is usually complete

# From `benchmarks/calibrate.py`: the factor's logarithm, and a power for each of the `signs`.
_POWERS = np.array([2.7, 0.86, 0.46, 0.65, 0.80])
_PROBES = 400
_LEAST_ERROR = 1e-3  # of the values' spread: an exact fit to the data is no proof of more


def signs(ground: Landscape, minima: Minima) -> Array:
    """The minima so far, the error on left-out values, the doubt elsewhere, and the gaps.

    The last two are means over random probes, in which one that cannot be evaluated counts as 0.
    """
    process, data, rng = ground.model.process, ground.data, np.random.default_rng(0)
    probes = data.feasible.scatter(rng.random((_PROBES, data.dim)), rng)
    is_open = admissible.allowed(data, probes[:0], probes)
    relief = process.mean_and_gradient(probes)[0].std() + _LEAST_ERROR
    return np.array(
        [
            1 + len(minima),
            np.median(np.abs(ground.residuals)) + _LEAST_ERROR,
            np.mean(process.standard_error(probes) * is_open) / relief,
            np.mean(cdist(probes, data.U).min(axis=1) * is_open),
        ]
    )


def expected(ground: Landscape, minima: Minima) -> float:
    return float(np.exp(_POWERS[0]) * np.prod(signs(ground, minima) ** _POWERS[1:]))
