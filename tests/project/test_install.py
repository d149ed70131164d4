import subprocess
import sys

import install
import pytest
import versions


@pytest.fixture
def venv(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    return tmp_path / "env"


def test_only_an_environment_with_nothing_to_lose_is_made_again(venv):
    assert install.is_leftover(venv)
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "mine-1.dist-info").mkdir()
    (packages / "mine-1.dist-info/METADATA").write_text("Name: mine\nVersion: 1\n")
    assert not install.is_leftover(venv)
    (venv / "bin/python").unlink()
    assert install.is_leftover(venv)
    assert not install.is_leftover(venv.parent)


@pytest.mark.parametrize(("failures", "says"), [([""], False), (["no wheel", ""], True)])
def test_ranges_are_used_only_if_the_pins_fail_and_then_it_says_so(
    monkeypatch, capsys, failures, says
):
    calls = []
    monkeypatch.setattr(
        install, "failure_of_pip", lambda *args: calls.append(args) or failures[len(calls) - 1]
    )
    install.install("python")
    assert ["requirements.lock" in call for call in calls] == [True, False][: len(failures)]
    assert ("ranges of pyproject.toml" in capsys.readouterr().out) == says


def test_when_nothing_installs_the_reason_is_shown(monkeypatch):
    monkeypatch.setattr(install, "failure_of_pip", lambda *args: "no route to host")
    with pytest.raises(SystemExit, match="no route to host"):
        install.install("python")


def test_every_dependency_has_a_lowest_version():
    assert all("==" in line.partition(";")[0] for line in versions.lowest().splitlines())
    assert "find_minima" in versions.readme_example()
