import os
import sys

os.environ["MPLBACKEND"] = "agg"

import pytest
from matplotlib import pyplot as plt

from geilm.core import streams


def pytest_addoption(parser):
    parser.addoption(
        "--seed-shift", type=int, default=0, help="send each search in this process elsewhere"
    )


@pytest.fixture(autouse=True)
def _shift_seeds(request, monkeypatch):
    """Another CPU's rounding sends a search elsewhere too, so no test may rest on one search."""
    shift, stream = request.config.getoption("--seed-shift"), streams.random_stream
    for name, module in list(sys.modules.items()) if shift else ():
        if name.startswith("geilm") and vars(module).get("random_stream") is stream:
            monkeypatch.setattr(
                module, "random_stream", lambda seed, *rest: stream(seed + 1000 * shift, *rest)
            )


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def settings_file(tmp_path):
    """Writes a tiny study, with keys changed or added, and returns its path."""

    def write(**changes):
        keys = {
            "problems": "[Branin, CosineMix.1]",
            "methods": "[geilm, lhs]",
            "n_init": "[9]",
            "n_seq": "[3, 6]",
            "n_lhs": "[16]",
            "repetitions": 2,
        }
        path = tmp_path / "tiny.yaml"
        path.write_text("".join(f"{key}: {value}\n" for key, value in (keys | changes).items()))
        return path

    return write
