"""A notebook's code in this process, which spares starting a kernel and saving figures."""

import ast
from types import SimpleNamespace
from unittest import mock

import nbformat
from helpers import ROOT
from matplotlib import pyplot as plt

from geilm.report import notebook

NOTEBOOKS = {path.stem[:2]: path for path in sorted((ROOT / "notebooks").glob("*.ipynb"))}


def code_cells(number):
    """Of the notebook with this number, or at this path."""
    cells = nbformat.read(NOTEBOOKS.get(number, number), 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def executed(number, draw=False, **parameters):
    """Its variables, the names of its `figures`, all that it `said`, and its published `blocks`."""
    result = SimpleNamespace(variables={}, figures=[], said=[], blocks={})
    publish, say = notebook.publish, notebook.say

    def recorded_say(text):
        result.said.append(text)
        return say(text)

    def recorded_publish(name, *arguments, **options):
        result.blocks[name] = (shown := publish(name, *arguments, **options)).text
        return shown

    def unsaved(_, name, figure, heading=""):
        result.figures.append(name)
        if draw:
            figure.draw_without_rendering()
        plt.close(figure)
        return figure

    with (
        mock.patch.multiple(notebook, say=recorded_say, publish=recorded_publish),
        mock.patch.object(notebook._Shown, "figure", unsaved),
    ):
        for cell in code_cells(number):
            exec(cell.source, result.variables)
            if "parameters" in cell.metadata.get("tags", []):
                result.variables |= parameters
    return result


def definitions(number, **variables):
    """Its imports and functions alone, beside the `variables` that those read."""
    body = ast.parse("\n".join(cell.source for cell in code_cells(number))).body
    kept = [s for s in body if isinstance(s, ast.Import | ast.ImportFrom | ast.FunctionDef)]
    exec(compile(ast.Module(kept, []), NOTEBOOKS[number], "exec"), variables)
    return SimpleNamespace(**variables)
