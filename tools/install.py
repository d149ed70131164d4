"""Build the project's environment: python tools/install.py DIRECTORY.

It runs before anything is installed, and must be able to tell an old Python that it is too old.
"""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = "notebooks,cluster,peers,outside,grid,dev"
OLDEST_PYTHON = (3, 11)
_LINES_OF_ERROR = 20
_SEEDS = {"pip", "setuptools"}  # what a new environment holds
_WHEELS_ONLY = "--only-binary", ":all:", "--no-binary", "pynmmso,optproblems"  # plain Python
_LIST_PACKAGES = (
    "from importlib import metadata; print(*(d.name for d in metadata.distributions()))"
)


def is_leftover(venv: Path) -> bool:
    """Whether this is an environment with nothing to lose: it cannot start, or it is empty."""
    if not (venv / "pyvenv.cfg").exists():
        return False
    try:
        packages = subprocess.check_output([venv / "bin/python", "-I", "-c", _LIST_PACKAGES])
    except (OSError, subprocess.CalledProcessError):
        return True
    return set(packages.decode().split()) <= _SEEDS


def create(venv: Path) -> Path:
    """The environment's Python. One that is in use is kept, whichever Python made it."""
    if is_leftover(venv):
        shutil.rmtree(venv)
    if not (venv / "bin/python").exists():
        if sys.version_info < OLDEST_PYTHON:
            sys.exit(f"geilm needs Python 3.11 or later, not {sys.version.split()[0]}: set PYTHON=")
        if subprocess.call([sys.executable, "-m", "venv", venv]):
            sys.exit(f"{sys.executable} cannot make an environment: see above, or set PYTHON=")
    return venv / "bin/python"


def write_bytecode(python: Path) -> None:
    """On all cores, and not for the libraries' own tests. Left to pip, this is most of its time."""
    options = "-q", "-j", "0", "-x", r"site-packages/.*/tests?/"
    command = [str(python), "-m", "compileall", *options, str(python.parents[1] / "lib")]
    subprocess.run(command, capture_output=True)  # a file that fails is compiled when imported


def failure_of_pip(python: Path, *options: str) -> str:
    """Install the project. Returns what pip reported if that failed."""
    command = [str(python), "-m", "pip", "install", "--no-compile", *options, "-e", f".[{EXTRAS}]"]
    done = subprocess.run(command, cwd=ROOT, text=True, capture_output=True)
    if not done.returncode:
        write_bytecode(python)
        return ""
    conflict = done.stdout.partition("The conflict is caused by:")[2].partition("To fix")[0]
    return (
        "\n".join(done.stderr.splitlines()[-_LINES_OF_ERROR:]) + conflict.rstrip() or "pip failed"
    )


def install(python: Path) -> None:
    """The pinned versions if all have wheels here, or else any that pyproject.toml allows."""
    if not failure_of_pip(python, *_WHEELS_ONLY, "--constraint", "requirements.lock"):
        return
    print(
        "setup: the pinned versions cannot be installed here, so trying the ranges of "
        "pyproject.toml; recomputed runs may then differ a little from the shipped ones",
        flush=True,
    )
    if failure := failure_of_pip(python, "--prefer-binary"):
        sys.exit(f"{failure}\nsetup: that failed too; check the network, or set PYTHON=")


if __name__ == "__main__":
    print(f"setup: installing into {sys.argv[1]}", flush=True)
    install(create(Path(sys.argv[1]).absolute()))
