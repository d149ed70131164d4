"""How many true minima are not in the list? A product of powers of a few signs.

It is an empirical law, so it assumes basins like those that it was fitted to; see docs/checks.md.
"""

import numpy as np
from scipy.special import ndtr

from geilm.core.box import Array
from geilm.toolbox.adaptive.basins import Basins

FEW = 0.25  # with fewer than this missing, a list is usually complete

# From `benchmarks/calibrate.py`: a power for each of the `signs`.
_POWERS = np.array([3.03, 0.66, 0.21, 0.76, -0.65])
_PROBES = 400
_TINY, _LEAST_FALSE = 1e-4, 0.01  # smaller signs tell no more


def signs(basins: Basins, probability: Array) -> Array:
    """The logarithms of e, the expected number of false rows, the doubt, the gaps and the rows.

    Doubt and gaps are means over random probes, in which one that cannot be evaluated counts as 0.
    The gaps are measured in the spacing that so many rows would have on a grid.
    """
    model, data, rng = basins.ground.model, basins.ground.data, np.random.default_rng(0)
    probes = data.feasible.scatter(rng.random((_PROBES, data.dim)), rng)
    is_open = model.allowed(probes[:0], probes)
    relief = model.height(probes).std() + _TINY
    doubt = np.mean(model.error(model.stakes(probes), probes) * is_open) / relief
    gaps = np.mean(data.cube.distances(probes, data.U).min(axis=1) * is_open)
    spacing = (1 + len(basins) / data.cube.combinations) ** (
        -1 / max((~basins.free.all(axis=0) & ~data.cube.is_choice(data.dim)).sum(), 1)
    )
    false = np.sum(1 - probability) + _LEAST_FALSE
    return np.log([np.e, false, doubt + _TINY, gaps / spacing + _TINY, len(basins)])


def expected(basins: Basins, probability: Array) -> float:
    if basins.ground.data.is_exhausted and not basins.ground.noise:
        return 0.0
    if np.isinf(threshold := basins.ground.model.threshold):
        return float(np.exp(signs(basins, probability) @ _POWERS))
    # An unknown minimum is taken to be like the known ones. A known one may be severe after all.
    is_severe, errors = (
        basins.heights < threshold,
        basins.ground.model.process.standard_error(basins.U),
    )
    misjudged = probability * ndtr((threshold - basins.heights) / (errors + _TINY)) * ~is_severe
    count = np.exp(signs(basins, np.where(is_severe, probability, 1)) @ _POWERS)
    return float(count * (is_severe.sum() + 1) / (len(basins) + 1) + misjudged.sum())
