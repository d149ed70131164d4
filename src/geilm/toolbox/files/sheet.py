"""Evaluations from a user's spreadsheet. The file is only ever read."""

import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, Array
from geilm.core.text import plain
from geilm.toolbox.files import numbers
from geilm.toolbox.files.columns import OWN
from geilm.toolbox.files.grids import MAX_ROWS, Grid, Uncalculated, grids
from geilm.toolbox.space.choice import Choice, as_text
from geilm.toolbox.space.outputs import ObjectiveSpec

_HEADER_WITHIN = 100  # rows
_FAILED = re.compile(r"[+-]?(nan|inf|infinity)|fail(ed)?|error|#(n/a|div/0!|num!|value!)")
_UNIT = re.compile(r"1/\D.*|(?![+\-−]?[.,]?\d|=).*")  # does not begin as a number or formula does


class Sheet(NamedTuple):
    """A label is its number."""

    X: Array
    Y: Array  # a column for each result, NaN for a failed run
    pending: Array  # the points whose results are empty
    results: list[str]  # the headings of Y

    @property
    def y(self) -> Array:
        return self.Y[:, 0]


class _Table(NamedTuple):
    grid: Grid  # read up to its header
    header: list[str]  # as `_heading` gives them
    results: list[str]


def read(
    path: Path,
    inputs: Sequence[str],
    spec: ObjectiveSpec,
    decimal: str | None = None,
    choices: Mapping[int, Choice] | None = None,
) -> Sheet:
    """Of the other columns, only those that the `spec` names are read."""
    names = [*inputs, spec.objective or ""]
    if len({_heading(name) for name in names}) < len(names):
        raise ValueError(f"the inputs and the objective need different names: {', '.join(names)}")
    if (table := _find_header(path, inputs, spec)) is None:
        X, results = np.empty((0, len(inputs))), spec.columns([])
        return Sheet(X, np.empty((0, len(results))), X, results)
    try:
        return _read_rows(table, inputs, choices or {}, decimal)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None


def _heading(name: Any) -> str:
    return plain(name).replace("_", " ")


def _blank(cell: Any) -> bool:
    return cell is None or not plain(cell)


def _results(cells: list[Any], inputs: Sequence[str], spec: ObjectiveSpec) -> list[str]:
    """The headings that the spec needs. No pattern matches an input or a log's own column."""
    spelled = {_heading(name): name for name in (spec.objective or "", *spec.limits)}
    taken = {*map(_heading, inputs), *(set(OWN) - spelled.keys())}
    others = [cell for cell in cells if not _blank(cell) and _heading(cell) not in taken]
    return spec.columns([spelled.get(_heading(cell), as_text(cell)) for cell in others])


def _find_header(path: Path, inputs: Sequence[str], spec: ObjectiveSpec) -> _Table | None:
    """The grid with a row that has all the names. None for an empty file."""
    matches: list[_Table] = []
    closest: tuple[tuple[int, int], int, list[str], list[str]] | None = None
    for grid in grids(path):
        for number, cells in itertools.islice(grid.rows, _HEADER_WITHIN):
            header = ["" if cell is None else _heading(cell) for cell in cells]
            names = [*inputs, *_results(cells, inputs, spec)]
            present = sum(_heading(name) in header for name in names)
            if present == len(names):
                if twice := [name for name in names if header.count(_heading(name)) > 1]:
                    raise ValueError(f"{path}, row {number}: two columns are called {twice[0]!r}")
                matches.append(_Table(grid, header, names[len(inputs) :]))
                break
            merit = present, sum(map(bool, header))
            if any(header) and (closest is None or merit > closest[0]):
                closest = merit, number, header, names
        if matches and not grid.sheet:
            break
    if len(matches) > 1:
        sheets = ", ".join(table.grid.sheet for table in matches)
        raise ValueError(f"{path}: several sheets have these columns ({sheets}); keep one")
    if matches or closest is None:
        return matches[0] if matches else None
    _, number, header, names = closest
    absent = ", ".join(repr(name) for name in names if _heading(name) not in header)
    raise ValueError(
        f"{path}: no column {absent}; row {number} has {', '.join(filter(None, header))[:200]}"
    )


def _read_rows(
    found: _Table, inputs: Sequence[str], choices: Mapping[int, Choice], decimal: str | None
) -> Sheet:
    grid, header, names, dim = found.grid, found.header, [*inputs, *found.results], len(inputs)
    columns = [header.index(_heading(name)) for name in names]
    rows: dict[int, list[Any]] = {}
    for number, cells in grid.rows:
        if cells and isinstance(cells[0], ValueError):
            raise cells[0]
        if number > MAX_ROWS or len(rows) > MAX_EVALUATIONS:
            raise ValueError(
                f"row {number}: the limits are {MAX_EVALUATIONS:,} runs and {MAX_ROWS:,} rows"
            )
        if grid.delimiter and not all(map(_blank, cells[len(header) :])):
            raise ValueError(
                f"row {number}: {len(cells)} cells under {len(header)} headings; "
                "is a decimal comma splitting a number?"
            )
        picked = [cells[k] if k < len(cells) and not _blank(cells[k]) else None for k in columns]
        repeated = [_heading(cell) for cell in picked] == [header[k] for k in columns]
        comment = len(cells) > 0 and str(cells[0]).startswith("# ")
        if any(cell is not None for cell in picked) and not (repeated or comment):
            rows[number] = picked
    if rows and _are_units(rows[min(rows)], choices):
        del rows[min(rows)]
    for number, cells in rows.items():
        _read_labels(number, cells, names, choices)
        _check_results(number, cells[dim:], found.results)
    table = _as_numbers(rows, names, dim, decimal, grid.delimiter in (",", ""))
    for i, j in np.argwhere(~np.isfinite(table[:, :dim])):
        raise ValueError(f"row {list(rows)[i]}, column {names[j]}: the number is too large")
    waiting = np.array([all(c is None for c in cells[dim:]) for cells in rows.values()], dtype=bool)
    return Sheet(table[~waiting, :dim], table[~waiting, dim:], table[waiting, :dim], found.results)


def _read_labels(
    number: int, cells: list[Any], names: list[str], choices: Mapping[int, Choice]
) -> None:
    """Replace each by its number."""
    for j, choice in choices.items():
        try:
            cells[j] = None if cells[j] is None else choice.number(cells[j])
        except ValueError as error:
            raise ValueError(f"row {number}, column {names[j]}: {error}") from None


def _check_results(number: int, cells: list[Any], names: list[str]) -> None:
    """A run is pending, or has failed, or has all of its results."""
    given = [cell for cell in cells if cell is not None]
    if 0 < len(given) < len(cells) and not any(_FAILED.fullmatch(plain(cell)) for cell in given):
        raise ValueError(
            f"row {number}, column {names[cells.index(None)]}: the cell is empty, though the run "
            "has other results; write nan if it failed"
        )


def _are_units(cells: list[Any], choices: Mapping[int, Choice]) -> bool:
    """Such as kN, [m/s2] or 1/s, as people write them under the headings."""
    if any(as_text(cells[j]) in choice.texts for j, choice in choices.items()):
        return False
    return all(
        cell is None or (isinstance(cell, str) and _UNIT.fullmatch(plain(cell))) for cell in cells
    )


def _as_numbers(
    rows: dict[int, list[Any]], names: list[str], dim: int, decimal: str | None, commas: bool
) -> Array:
    table = np.full((len(rows), len(names)), np.nan)
    texts: dict[tuple[int, int], tuple[str, str]] = {}
    for i, (number, cells) in enumerate(rows.items()):
        for j, cell in enumerate(cells):
            place, is_result = f"row {number}, column {names[j]}", j >= dim
            if is_result and (cell is None or _FAILED.fullmatch(plain(cell))):
                continue
            if cell is None:
                raise ValueError(f"{place}: the cell is empty")
            if isinstance(cell, Uncalculated):
                raise ValueError(
                    f"{place}: the formula {cell} has not been calculated; "
                    "recalculate the workbook in a spreadsheet program, and save it"
                )
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                table[i, j] = cell
            elif is_result and not re.search(r"\d", str(cell)):
                raise ValueError(
                    f"{place}: {str(cell)!r} is not a number; "
                    "leave a pending result empty, and write nan for a failed run"
                )
            else:
                texts[i, j] = place, str(cell).strip()
    for at, value in zip(texts, numbers.parse_all([*texts.values()], decimal, commas), strict=True):
        table[at] = value
    return table
