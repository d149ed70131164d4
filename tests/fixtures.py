"""The fixtures that the tests of both products use."""

import gc
import os

import pytest

os.environ["MPLBACKEND"] = "agg"
gc.set_threshold(20_000)  # at the default of 700, collecting takes a twentieth of the time


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot as plt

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
