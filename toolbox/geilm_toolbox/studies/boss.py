"""BOSS, Bayesian optimisation structure search, with its post-processing for local minima."""

import tempfile
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, default_design_size
from geilm.core.job import Job
from geilm.core.minima import Minima
from geilm.core.scores import TOLERANCE
from geilm.study.usercode import seeded

# Where it departs from its defaults. `benchmarks/peers.py` compares the choices.
SETTINGS: dict[str, Any] = {
    "noise": 1e-6,  # a variance, of the scaled values
    "minfreq": 0,  # the global minimum of each step's model is not needed
    "initscramble": True,  # or every seed would start from the same points
}


def boss(job: Job, budgets: Sequence[int], damped: bool = True, **changes: Any) -> Iterator[Minima]:
    """BOSS seeds NumPy's global generator and draws from it, so that is put back afterwards."""
    with seeded(job.seed), tempfile.TemporaryDirectory() as folder:
        with warnings.catch_warnings(action="ignore"):
            files = {"outfile": f"{folder}/boss.out", "rstfile": f"{folder}/boss.rst"}
            yield from _search(job, budgets, damped, SETTINGS | files | changes)


def _search(
    job: Job, budgets: Sequence[int], damped: bool, settings: dict[str, Any]
) -> Iterator[Minima]:
    """In the unit cube, on values that are centred and scaled by those of the design."""
    try:
        from boss.bo.bo_main import BOMain
        from boss.bo.initmanager import InitManager
    except ImportError:
        raise ValueError("method boss needs aalto-boss: install geilm's `peers` extra") from None

    box, seed = job.box, job.seed % 2**32
    cube = np.tile([0.0, 1.0], (box.dim, 1))
    count = min(default_design_size(box.dim), budgets[0] - 1)
    U = InitManager("sobol", cube, count, seed=seed, scramble=settings["initscramble"]).get_all()
    y = job.f(box.from_unit(U))
    if not np.isfinite(y).any():
        raise ValueError("method boss cannot start: every evaluation of its design failed")
    centre, spread = np.nanmedian(y), np.nanmedian(y) - np.nanmin(y) or 1.0

    def standard(values: Array) -> Array:
        """A failure counts as the design's worst value. Damping tames steep walls."""
        z = (np.where(np.isfinite(values), values, np.nanmax(y)) - centre) / spread
        return np.where(damped & (z > 0), np.arcsinh(z), z)

    search = BOMain(
        lambda u: standard(job.f(box.from_unit(np.atleast_2d(u))))[0],
        cube,
        kernel="stdp" if job.periodic else "rbf",
        seed=seed,
        **settings,
    )
    _skip_unused_gradients(search.acqfn)
    for budget in budgets:
        search.run(U, standard(y), iterpts=budget - count)
        ends, heights = _local_minima(search)
        yield Minima.at(box.from_unit(ends % 1 if job.periodic else ends), heights)


def _skip_unused_gradients(criterion: Any) -> None:
    """BOSS ranks 10,000 random points by value alone, but computes their gradients too."""
    with_gradient = criterion.evaluate_with_gradient
    criterion.evaluate_with_gradient = lambda X: (
        criterion.evaluate(X) if len(np.atleast_2d(X)) > 1 else with_gradient(X)
    )


def _local_minima(search: Any) -> tuple[Array, Array]:
    """As its `pp_local_minima: 1` finds them, from every evaluation, but with no files."""
    from boss.utils.minimization import Minimization

    model, settings = search.model, search.settings
    ends, heights = zip(
        *Minimization.minimize(
            model.predict_mean_grad,
            search.bounds,
            settings["kernel"],
            np.hstack([model.X, model.Y]),
            settings["min_dist_acqs"],
            accuracy=1.0,
            lowest_min_only=False,
        ),
        strict=True,
    )
    return descents.merge(np.array(ends), np.ravel(heights), TOLERANCE)
