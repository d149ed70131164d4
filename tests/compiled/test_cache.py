"""A cache of compiled code can cost time, but never a crash or a stale result."""

import os
import pty
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow

PROBE = """
import numpy as np
from geilm.compiled.elementary import decay
from geilm.compiled.jit import loop
from geilm.compiled.lanes import full, lane_sum

@loop
def probe(x):
    return lane_sum(decay(full(x))) / 16
"""
CALL = "from geilm.compiled.probe import probe; print(probe(0.0), len(probe.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    """A copy of the package with one more compiled function."""
    copy = tmp_path / "geilm"
    shutil.copytree(ROOT / "src/geilm", copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "compiled/probe.py").write_text(PROBE)
    return copy


def call(package, stderr=None, **env):
    """The probe's value, and whether it came from the cache."""
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | env
    command = [sys.executable, "-B", "-c", CALL]
    value, hits = subprocess.check_output(
        command, cwd=package.parent, env=env, stderr=stderr
    ).split()
    return float(value), bool(int(hits))


def test_a_change_to_a_called_file_is_noticed(package):
    assert [call(package), call(package)] == [(1, False), (1, True)]
    called = package / "compiled/elementary.py"
    called.write_text(called.read_text().replace("two(series,", "two(2.0 * series,"))
    assert call(package) == (2, False)
    assert len(list(package.rglob("*.jit"))) == 1


def test_a_damaged_cache_is_replaced(package):
    call(package)
    (file,) = package.rglob("*.jit")
    file.write_bytes(file.read_bytes()[:-50] + bytes(50))
    assert [call(package), call(package)] == [(1, False), (1, True)]


def test_no_folder_can_be_written(package):
    blocked = package / "compiled/__pycache__"
    blocked.touch()  # a file in each folder's way, which stops even root
    assert call(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (1, False)


def test_compiling_is_announced_on_a_terminal_once(package):
    screen, terminal = pty.openpty()
    for _ in range(2):
        call(package, stderr=terminal)
    assert os.read(screen, 1000).count(b"compiling") == 1
