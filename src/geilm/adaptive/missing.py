"""How many true minima inside the box are not in the list? A product of four signs.

It is an empirical law, so it assumes basins like those that it was fitted to; see docs/checks.md.
"""

import numpy as np
from scipy.spatial.distance import cdist

from geilm.adaptive.confirm import AT
from geilm.adaptive.probability import Audit
from geilm.core.box import Array, nearest
from geilm.core.descents import on_face
from geilm.core.minima import Minima
from geilm.core.scores import TOLERANCE
from geilm.space import admissible

FEW = 0.25  # with fewer than this missing, a list is usually complete

# From `benchmarks/missing.py`, which uses no held-out problem.
_FACTOR, _POWERS = 15.2, np.array([0.86, 0.46, 0.65, 0.80])
_FITTED_FROM = 40  # evaluations: the smallest budget there
_PROBES, _INNER_BOX = 400, (0.05, 0.95)
_LEAST_ERROR = 1e-3  # of the values' spread: an exact fit to the data is no proof of more


def signs(audit: Audit, minima: Minima) -> Array:
    """The minima so far, the error on left-out values, the doubt elsewhere, and the gaps.

    The last two are means over random probes, in which one that cannot be evaluated counts as 0.
    """
    process, data, rng = audit.process, audit.data, np.random.default_rng(0)
    probes = data.feasible.scatter(rng.uniform(*_INNER_BOX, (_PROBES, data.dim)), rng)
    is_open = admissible.allowed(data, probes[:0], probes)
    relief = process.mean_and_gradient(probes)[0].std() + _LEAST_ERROR
    return np.array(
        [
            1 + np.sum(~on_face(minima.x).any(axis=1)),
            np.median(np.abs(audit.errors)) + _LEAST_ERROR,
            np.mean(process.standard_error(probes) * is_open) / relief,
            np.mean(cdist(probes, data.U).min(axis=1) * is_open),
        ]
    )


def is_premature(audit: Audit, listed: Minima, evaluations: int) -> bool:
    """A model of very few points can fit them closely by luck, so its minima must be evaluated."""
    if evaluations >= _FITTED_FROM or not len(listed):
        return False
    return bool(nearest(listed.x, audit.data.U)[1].max() > AT)


def expected(audit: Audit, own: Minima, listed: Minima) -> float:
    """Those that the audited model lacks, and those of its `own` that are not `listed`."""
    unlisted = ~on_face(own.x).any(axis=1)
    if len(listed):
        unlisted &= nearest(own.x, listed.x)[1] > TOLERANCE
    unseen = _FACTOR * np.prod(signs(audit, own) ** _POWERS)
    return float(unseen + own.probability[unlisted].sum())
