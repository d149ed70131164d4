"""Evaluations from a user's spreadsheet. The file is only ever read."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geilm.core.box import MAX_EVALUATIONS, Array
from geilm.files import numbers
from geilm.files.grids import MAX_ROWS, Grid, Uncalculated, grids
from geilm.files.text import plain

_HEADER_WITHIN = 100  # rows
_FAILED = re.compile(r"[+-]?(nan|inf|infinity)|fail(ed)?|error|#(n/a|div/0!|num!|value!)")
_UNIT = re.compile(r"1/\D.*|(?![+\-−]?[.,]?\d|=).*")  # does not begin as a number or formula does


class Sheet(NamedTuple):
    X: Array
    y: Array  # NaN for a failed run
    pending: Array  # the points whose result is empty


def read(path: Path, inputs: Sequence[str], objective: str, decimal: str | None = None) -> Sheet:
    names = [*inputs, objective]
    if len({_heading(name) for name in names}) < len(names):
        raise ValueError(f"the inputs and the objective need different names: {', '.join(names)}")
    found = _find_header(path, names)
    if found is None:
        return Sheet(np.empty((0, len(inputs))), np.empty(0), np.empty((0, len(inputs))))
    try:
        return _read_rows(*found, names, decimal)
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None


def _heading(name: Any) -> str:
    return plain(name).replace("_", " ")


def _blank(cell: Any) -> bool:
    return cell is None or not plain(cell)


def _find_header(path: Path, names: list[str]) -> tuple[Grid, list[str]] | None:
    """The grid with a row that has all the names, read up to that row. None for an empty file."""
    matches: list[tuple[Grid, list[str]]] = []
    closest: tuple[tuple[int, int], int, list[str]] | None = None
    for grid in grids(path):
        for number, cells in itertools.islice(grid.rows, _HEADER_WITHIN):
            header = ["" if cell is None else _heading(cell) for cell in cells]
            present = sum(_heading(name) in header for name in names)
            if present == len(names):
                if twice := [name for name in names if header.count(_heading(name)) > 1]:
                    raise ValueError(f"{path}, row {number}: two columns are called {twice[0]!r}")
                matches.append((grid, header))
                break
            merit = present, sum(map(bool, header))
            if any(header) and (closest is None or merit > closest[0]):
                closest = merit, number, header
        if matches and not grid.sheet:
            break
    if len(matches) > 1:
        sheets = ", ".join(grid.sheet for grid, _ in matches)
        raise ValueError(f"{path}: several sheets have these columns ({sheets}); keep one")
    if matches or closest is None:
        return matches[0] if matches else None
    _, number, header = closest
    absent = ", ".join(repr(name) for name in names if _heading(name) not in header)
    raise ValueError(
        f"{path}: no column {absent}; row {number} has {', '.join(filter(None, header))[:200]}"
    )


def _read_rows(grid: Grid, header: list[str], names: list[str], decimal: str | None) -> Sheet:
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
    if rows and _are_units(rows[min(rows)]):
        del rows[min(rows)]
    table = _as_numbers(rows, names, decimal, grid.delimiter in (",", ""))
    for i, j in np.argwhere(~np.isfinite(table[:, :-1])):
        raise ValueError(f"row {list(rows)[i]}, column {names[j]}: the number is too large")
    waiting = np.array([cells[-1] is None for cells in rows.values()], dtype=bool)
    return Sheet(table[~waiting, :-1], table[~waiting, -1], table[waiting, :-1])


def _are_units(cells: list[Any]) -> bool:
    """Such as kN, [m/s2] or 1/s, as people write them under the headings."""
    return all(
        cell is None or (isinstance(cell, str) and _UNIT.fullmatch(plain(cell))) for cell in cells
    )


def _as_numbers(
    rows: dict[int, list[Any]], names: list[str], decimal: str | None, commas: bool
) -> Array:
    table = np.full((len(rows), len(names)), np.nan)
    texts: dict[tuple[int, int], tuple[str, str]] = {}
    for i, (number, cells) in enumerate(rows.items()):
        for j, cell in enumerate(cells):
            place, is_result = f"row {number}, column {names[j]}", j == len(names) - 1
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
