"""How many true minima inside the box are not in the list? A product of four signs.

It is an empirical law, so it assumes basins like those that it was fitted to; see docs/checks.md.
"""

import numpy as np
from scipy.spatial.distance import cdist

from geilm.checks.audit import Audit
from geilm.checks.confirm import AT
from geilm.core.box import Array
from geilm.core.method import Found
from geilm.core.sample import nearest
from geilm.core.scores import TOLERANCE

FEW = 0.25  # with fewer than this missing, a list is usually complete

# From `benchmarks/missing.py`, which uses no held-out problem.
_FACTOR, _POWERS = 15.2, np.array([0.86, 0.46, 0.65, 0.80])
_FITTED_FROM = 40  # evaluations: the smallest budget there
_PROBES, _INNER_BOX = 400, (0.05, 0.95)
_LEAST_ERROR = 1e-3  # of the values' spread: an exact fit to the data is no proof of more


def signs(audit: Audit, found: Found) -> Array:
    """The minima so far, the error on held-out values, the doubt elsewhere, and the gaps.

    The last two are means over random probes, in which one that cannot be evaluated counts as 0.
    """
    model, sample, rng = audit.model, audit.sample, np.random.default_rng(0)
    probes = sample.region.scatter(rng.uniform(*_INNER_BOX, (_PROBES, sample.dim)), rng)
    is_open = sample.allowed(probes, pending=probes[:0])
    relief = model.mean_and_gradient(probes)[0].std() + _LEAST_ERROR
    return np.array(
        [
            1 + np.sum(~sample.box.on_boundary(found.x)),
            np.median(np.abs(audit.errors)) + _LEAST_ERROR,
            np.mean(model.standard_error(probes) * is_open) / relief,
            np.mean(cdist(probes, sample.U).min(axis=1) * is_open),
        ]
    )


def is_premature(audit: Audit, listed: Found, evaluations: int) -> bool:
    """A model of very few points can fit them closely by luck. Only its minima's values tell."""
    if evaluations >= _FITTED_FROM or not len(listed.y):
        return False
    return bool(nearest(audit.sample.box.to_unit(listed.x), audit.sample.U)[1].max() > AT)


def expected(audit: Audit, own: Found, listed: Found) -> float:
    """Those that the audited model lacks, and those of its `own` that are not `listed`."""
    assert own.trust
    box, unlisted = audit.sample.box, ~audit.sample.box.on_boundary(own.x)
    if len(listed.y):
        unlisted &= nearest(box.to_unit(own.x), box.to_unit(listed.x))[1] > TOLERANCE
    unseen = _FACTOR * np.prod(signs(audit, own) ** _POWERS)
    return float(unseen + own.trust.probability[unlisted].sum())
