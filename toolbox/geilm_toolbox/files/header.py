"""Find the header in a user's spreadsheet, and the columns that a search needs."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from geilm.core.text import plain
from geilm_toolbox.files.grids import Grid, grids
from geilm_toolbox.files.names import OF_EVALUATIONS
from geilm_toolbox.space.choice import as_text
from geilm_toolbox.space.outputs import ObjectiveSpec
from geilm_toolbox.space.patterns import matching

_HEADER_WITHIN = 100  # rows
_UNIT = re.compile(r"(?<=\S) ?(\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\))$")


class NoSuchColumn(ValueError):
    pass


class Table(NamedTuple):
    grid: Grid  # read up to its header
    header: list[str]  # as `heading` gives them
    results: list[str]  # the headings that the objective and the limits need
    typed: Sequence[str]  # the header with all its units
    format_column: int | None  # if it is a log
    folder_column: int | None  # if it is a program's log


class _NearMiss(NamedTuple):
    """A row that is not the header. The one with the most names, then cells, is the closest."""

    names_present: int
    cells: int
    complaint: str


def heading(name: Any) -> str:
    return plain(name).replace("_", " ")


def is_blank(cell: Any) -> bool:
    return cell is None or not plain(cell)


def find(path: Path, inputs: Sequence[str], spec: ObjectiveSpec, labels: str) -> Table | None:
    """The table below the row that has all the names. An empty file has none."""
    tables, misses = list[Table](), list[_NearMiss]()
    for grid in grids(path, "".join([*inputs, *spec.all_patterns(), labels])):
        if table := _with_header(path, grid, inputs, spec, misses):
            if not grid.sheet:
                return table
            tables.append(table)
    if len(tables) > 1:
        sheets = ", ".join(table.grid.sheet for table in tables)
        raise ValueError(f"{path}: several sheets have these columns ({sheets}); keep one")
    if misses and not tables:
        closest = max(misses, key=lambda miss: (miss.names_present, miss.cells))
        raise NoSuchColumn(f"{path}: {closest.complaint}")
    return tables[0] if tables else None


def _with_header(
    path: Path, grid: Grid, inputs: Sequence[str], spec: ObjectiveSpec, misses: list[_NearMiss]
) -> Table | None:
    for number, cells in itertools.islice(grid.rows, _HEADER_WITHIN):
        typed = ["" if cell is None else as_text(cell) for cell in cells]
        cells = _without_units(typed, inputs, spec)
        header = list(map(heading, cells))
        version, folder = _columns_of_a_log(header, [*inputs, *spec.all_patterns()])
        results = _results([cell for k, cell in enumerate(cells) if k != folder], inputs, spec)
        names = [*inputs, *results]
        counts = [header.count(heading(name)) for name in names]
        if all(counts):
            if max(counts) > 1:
                twice = names[counts.index(max(counts))]
                raise ValueError(f"{path}, row {number}: two columns are called {twice!r}")
            return Table(grid, header, results, list(map(heading, typed)), version, folder)
        if present := list(filter(None, header)):
            absent = [repr(name) for name, count in zip(names, counts, strict=True) if not count]
            found = ", ".join(present)[:200]
            complaint = grid.explained(f"no column {', '.join(absent)}; row {number} has {found}")
            misses.append(_NearMiss(len(names) - len(absent), len(present), complaint))
    return None


def _columns_of_a_log(header: list[str], wanted: list[str]) -> tuple[int | None, int | None]:
    """`format` and `folder`, in any order. Underscores set the latter apart from a user's name."""
    if not {"reason", "error", "format"} <= {*header}:
        return None, None
    folders = {name for name in header if name.rstrip() == "folder"} - {*map(heading, wanted)}
    return header.index("format"), header.index(max(folders)) if folders else None


def _without_units(cells: list[str], inputs: Sequence[str], spec: ObjectiveSpec) -> list[str]:
    """`x [m]` and `x (m)` are `x` where only that is asked for, and no other column is `x`."""
    present, wanted = set(map(heading, cells)), spec.all_patterns(cells)

    def meant_by(cell: str) -> set[str]:
        if heading(cell) in map(heading, inputs):
            return {*wanted, *inputs}
        return {pattern for pattern in wanted if matching(pattern, [cell])}

    def name(cell: str) -> str:
        bare = _UNIT.sub("", cell)
        return bare if heading(bare) not in present and meant_by(bare) > meant_by(cell) else cell

    return list(map(name, cells))


def _results(cells: list[Any], inputs: Sequence[str], spec: ObjectiveSpec) -> list[str]:
    """The headings that the spec needs. No pattern matches an input or a log's own column."""
    spelled = {heading(name): name for name in (spec.objective or "", *spec.limits)}
    taken = {*map(heading, inputs), *(set(OF_EVALUATIONS) - spelled.keys())}
    others = [cell for cell in cells if not is_blank(cell) and heading(cell) not in taken]
    return spec.columns([spelled.get(heading(cell), as_text(cell)) for cell in others])
