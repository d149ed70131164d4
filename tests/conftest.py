import os
import sys

os.environ["MPLBACKEND"] = "agg"

import pytest
from _pytest.runner import runtestprotocol
from matplotlib import pyplot as plt

from geilm.core import streams


def pytest_addoption(parser):
    parser.addoption(
        "--seed-shift", type=int, default=0, help="send each search in this process elsewhere"
    )


FURTHER_SEEDS, NEEDED = 4, 3
EXTRA_SHIFT = pytest.StashKey[int]()


def pytest_runtest_protocol(item, nextitem):
    """A test marked `by_majority` states what most searches do.

    If it fails, it is run with further seeds, and the first failure stands unless most of all pass.
    """
    if not item.get_closest_marker("by_majority") or item.get_closest_marker("xfail"):
        return None

    def attempt(shift):
        item.stash[EXTRA_SHIFT] = shift
        return runtestprotocol(item, log=False, nextitem=nextitem)

    def has_passed(reports):
        return not any(report.failed for report in reports)

    item.ihook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
    reports = attempt(0)
    if not has_passed(reports):
        passes = list(filter(has_passed, (attempt(100 + k) for k in range(FURTHER_SEEDS))))
        if len(passes) >= NEEDED:
            reports = passes[0]
            reports[-1].user_properties.append(("seeds passed", len(passes)))
    for report in reports:
        item.ihook.pytest_runtest_logreport(report=report)
    item.ihook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
    return True


def pytest_terminal_summary(terminalreporter):
    for report in terminalreporter.stats.get("", []):
        if count := dict(report.user_properties).get("seeds passed"):
            line = f"{report.nodeid} passed with {count} of {FURTHER_SEEDS + 1} seeds"
            terminalreporter.write_line(line)


@pytest.fixture(autouse=True)
def _shift_seeds(request, monkeypatch):
    """Another CPU's rounding sends a search elsewhere too, so no test may rest on one search."""
    shift = request.config.getoption("--seed-shift") + request.node.stash.get(EXTRA_SHIFT, 0)
    stream = streams.random_stream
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
