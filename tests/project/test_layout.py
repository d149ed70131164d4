import ast
import graphlib

from helpers import ROOT

PACKAGE = ROOT / "src/geilm"
FLOORS = [
    "compiled",
    "core",
    "gp space",
    "paper adaptive problems files",  # side by side: none imports another
    "search",
    "study",
    "report",
    "cli commands make __main__ __init__",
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


def test_a_folder_imports_only_from_the_floors_below():
    floor = {name: k for k, names in enumerate(FLOORS) for name in names.split()}
    for (own, *rest), modules in imports().items():
        for other, *_ in modules:
            on_top = floor[own] == len(FLOORS) - 1
            assert other == own or floor[other] < floor[own] or on_top, f"{own}/{rest}: {other}"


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
