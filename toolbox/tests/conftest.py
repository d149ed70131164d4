import os
import sys
from unittest import mock

import pytest
from fixtures import close_figures, settings_file  # noqa: F401
from scipy.stats import qmc

from geilm.core import streams


@pytest.fixture(autouse=True, scope="session")
def _remember_hypercubes():
    """Hundreds of searches start from the same few, which SciPy takes long to optimise."""
    draw, known = qmc.LatinHypercube.random, {}

    def remembered(engine, n=1):
        generator = engine.rng.bit_generator
        key = engine.d, n, engine.optimization_method is None, repr(generator.state)
        if key not in known:
            known[key] = draw(engine, n), generator.state
        points, generator.state = known[key]
        return points.copy()

    with mock.patch.object(qmc.LatinHypercube, "random", remembered):
        yield


@pytest.fixture(autouse=True)
def _shift_seeds(monkeypatch):
    """SEED_SHIFT=n sends each search elsewhere, as another CPU's rounding does."""
    shift, stream = int(os.environ.get("SEED_SHIFT", 0)), streams.random_stream
    for name, module in list(sys.modules.items()) if shift else ():
        if name.startswith("geilm") and vars(module).get("random_stream") is stream:
            monkeypatch.setattr(
                module, "random_stream", lambda seed, *rest: stream(seed + 1000 * shift, *rest)
            )
