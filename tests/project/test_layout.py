import ast
import graphlib
import sys

from helpers import ROOT, sh

from geilm.core import defaults
from geilm.toolbox import studies

PACKAGE = ROOT / "src/geilm"
FLOORS = [
    "compiled",
    "core",
    "paper problems",  # side by side: none imports another
    "toolbox/__init__ toolbox/tuning",
    "toolbox/checks toolbox/cube toolbox/evaluation toolbox/method",
    "toolbox/gp toolbox/space",
    "toolbox/adaptive toolbox/robust toolbox/files",
    "toolbox/evaluate toolbox/result",
    "toolbox/program",
    "toolbox/search",
    "toolbox/commands toolbox/studies",
    "study",
    "report",
    "cli",
    "make __main__ __init__",
]


def imports():
    """For each module, as the parts of its path, the modules that it imports."""
    files = {
        file.relative_to(PACKAGE).with_suffix("").parts: file for file in PACKAGE.rglob("*.py")
    }

    def used(file):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("geilm"):
                for alias in node.names:
                    path = *node.module.split(".")[1:], alias.name
                    candidates = path, (*path, "__init__"), path[:-1], (*path[:-1], "__init__")
                    yield next(module for module in candidates if module in files)

    return {module: set(used(file)) for module, file in files.items()}


def folder(module):
    return "/".join(module[: 2 if module[0] == "toolbox" else 1])


def test_a_folder_imports_only_from_the_floors_below():
    floor = {name: k for k, names in enumerate(FLOORS) for name in names.split()}
    for module, used in imports().items():
        own = folder(module)
        for other in map(folder, used):
            assert other == own or floor[other] < floor[own], f"{module}: {other}"


def test_there_is_no_circle():
    graph = imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph)


def test_only_compiled_uses_numba():
    users = {
        file.parent.name
        for file in PACKAGE.rglob("*.py")
        if "import numba" in file.read_text() or "from numba" in file.read_text()
    }
    assert users == {"compiled"}


def test_a_study_of_the_papers_methods_runs_its_loop_and_loads_no_toolbox(settings_file, tmp_path):
    """With a user's own problem, and with all its tables and figures."""
    (tmp_path / "own.py").write_text(
        "import geilm\nbowl = geilm.Problem(lambda x: x @ x, [(-1, 1)] * 2, minima=[[0, 0]])"
    )
    path = settings_file(problems="[Branin, own.py:bowl]", methods="[geilm, ei, lcb, se, lhs]")
    program = f"""
import sys
from geilm import cli, make
from geilm.paper import loop
from geilm.report import notebook

searches, search = [], loop.search
loop.search = lambda *arguments: searches.append(1) or search(*arguments)
cli.main(["run", {str(path)!r}, "--out", "out", "--jobs", "1"])
print(len(searches), "searches;", [name for name in sys.modules if "toolbox" in name])
"""
    assert "20 searches; []" in sh(sys.executable, "-c", program, cwd=tmp_path)


def test_a_study_knows_each_rival_by_name():
    assert tuple(studies.RIVALS) == defaults.RIVALS
