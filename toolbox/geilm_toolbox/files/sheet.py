"""Evaluations from a user's spreadsheet. The file is only ever read."""

import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geilm.core.box import MAX_EVALUATIONS, Array
from geilm.core.text import UNICODE, plain
from geilm_toolbox.files import numbers, summaries
from geilm_toolbox.files.grids import MAX_ROWS, Uncalculated
from geilm_toolbox.files.header import Table, find, heading, is_blank
from geilm_toolbox.space.choice import Choice, as_text
from geilm_toolbox.space.outputs import MAX_OUTPUTS, ObjectiveSpec, listed

_FAILED = re.compile(r"[+-]?(nan|inf|infinity)|fail(ed)?|error|#?n/?a|<na>|err:\d+")
# A spreadsheet's error value in any language, such as #NV. A lost reference or name is no failure.
_ERROR_VALUE = re.compile(r"#(?!¡?REF|BEZUG)[^a-z\d\s#][^a-z?]+")
_UNIT = re.compile(r"1/\D.*|(?![+\-−]?[.,]?\d|=).*")  # does not begin as a number or formula does

Rows = dict[int, list[Any]]  # the cells of each row, by its number in the file


class Sheet(NamedTuple):
    """A label is its number."""

    X: Array
    Y: Array  # a column for each result, NaN for a failed run
    pending: Array  # the points whose results are empty
    results: list[str]  # the headings of Y
    places: Sequence[int] = ()  # of each of X among all runs, from 0; pending ones count
    folders: Sequence[str] = ()  # of each of X; empty unless the sheet is a program's log
    delimiter: str = ""  # of a text file
    has_decimal_commas: bool = False
    headings: Sequence[str] = ()  # of the file's columns, up to the last that is read

    @property
    def y(self) -> Array:
        return self.Y[:, 0]


def read(
    path: Path,
    inputs: Sequence[str],
    spec: ObjectiveSpec,
    decimal: str | None = None,
    choices: Mapping[int, Choice] | None = None,
) -> Sheet:
    """Of the other columns, only those that the `spec` names are read."""
    names, choices = [*inputs, spec.objective or ""], choices or {}
    if len({heading(name) for name in names}) < len(names):
        raise ValueError(f"the inputs and the objective need different names: {', '.join(names)}")
    labels = "".join(text for choice in choices.values() for text in choice.texts)
    if not (table := find(path, inputs, spec, labels)):
        X, results = np.empty((0, len(inputs))), spec.columns([])
        return Sheet(X, np.empty((0, len(results))), X, results)
    guessed = [name for name in table.results if name not in spec.all_patterns()]
    if table.grid.encoding not in UNICODE and not "".join(guessed).isascii():
        warnings.warn(table.grid.explained(f"{path}: check {listed(guessed)}"), stacklevel=2)
    try:
        return _read_table(table, inputs, choices, decimal)
    except ValueError as error:
        raise ValueError(f"{path}, {table.grid.explained(str(error))}") from None


def _read_table(
    table: Table, inputs: Sequence[str], choices: Mapping[int, Choice], decimal: str | None
) -> Sheet:
    names, dim = [*inputs, *table.results], len(inputs)
    if len(table.results) > MAX_OUTPUTS:
        raise ValueError(f"{len(table.results):,} outputs; the limit is {MAX_OUTPUTS:,}")
    columns = [table.header.index(heading(name)) for name in names]
    name_at = dict(zip(columns, names, strict=True))
    whole = _data_rows(table, columns)
    labels = choices.get(columns.index(0)) if 0 in columns else None
    whole = _aligned(_without_comments(whole, labels, is_first_column_read=0 in columns), table)
    rows = {number: _picked(cells, columns) for number, cells in whole.items()}
    if rows and _are_units(rows[min(rows)], choices):
        del rows[min(rows)]
    summary_names = summaries.named(whole, [columns[j] for j in choices])
    for number in rows.keys() & summary_names:
        if any(cell in (None, summary_names[number]) for cell in rows[number][:dim]):
            del rows[number]
    for number, cells in rows.items():
        _read_labels(number, cells, names, choices)
        is_logged = _text(whole[number], table.format_column)
        if is_logged:  # it has ended, so what it lacks has failed
            cells[dim:] = ["nan" if cell is None else cell for cell in cells[dim:]]
        _check_results(number, cells[dim:], table.results)

    values, texts = _split_numbers(rows, names, dim)
    has_commas_between = table.grid.delimiter in (",", "")
    parsed, mark = numbers.parse_all([*texts.values()], decimal, has_commas_between)
    for at, value in zip(texts, parsed, strict=True):
        values[at] = value
    for i, j in np.argwhere(~np.isfinite(values[:, :dim])):
        raise ValueError(f"row {list(rows)[i]}, column {names[j]}: the number is too large")
    is_pending = np.array([all(c is None for c in row[dim:]) for row in rows.values()], dtype=bool)
    count = summaries.count_runs(pd.DataFrame(values, index=list(rows)), dim, summary_names)
    values, is_pending = values[:count], is_pending[:count]
    places = np.flatnonzero(~is_pending).tolist()
    return Sheet(
        values[places, :dim],
        values[places, dim:],
        values[is_pending, :dim],
        table.results,
        places,
        [_text(whole[number], table.folder_column) for number in np.array(list(rows))[places]],
        table.grid.delimiter,
        has_decimal_commas=mark == ",",
        headings=[name_at.get(k, table.typed[k]) for k in range(max(columns) + 1)],
    )


def _picked(cells: list[Any], columns: list[int]) -> list[Any]:
    return [None if k >= len(cells) or is_blank(cells[k]) else cells[k] for k in columns]


def _text(cells: list[Any], column: int | None) -> str:
    return "" if column is None or is_blank(cells[column]) else as_text(cells[column])


def _has_failed(cell: Any) -> bool:
    return bool(_FAILED.fullmatch(plain(cell)) or _ERROR_VALUE.fullmatch(str(cell).strip()))


def _data_rows(table: Table, columns: list[int]) -> Rows:
    """Those with something in the columns, other than the header again."""
    rows: Rows = {}
    headers = [[header[k] for k in columns] for header in (table.header, table.typed)]
    for number, cells in table.grid.rows:
        if cells and isinstance(cells[0], ValueError):
            raise cells[0]
        if number > MAX_ROWS or len(rows) > MAX_EVALUATIONS:
            raise ValueError(
                f"row {number}: the limits are {MAX_EVALUATIONS:,} runs and {MAX_ROWS:,} rows"
            )
        picked = _picked(cells, columns)
        is_filled = any(cells) if table.grid.delimiter == " " else picked != [None] * len(picked)
        if is_filled and list(map(heading, picked)) not in headers:
            rows[number] = cells
    return rows


def _aligned(rows: Rows, table: Table) -> Rows:
    """At least as wide as the header, and without the row names that R gives no heading."""
    width, delimiter = len(table.header), table.grid.delimiter
    if table.grid.is_quoted and all(len(c) == width + 1 and c[-1] for c in rows.values()):
        return {number: cells[1:] for number, cells in rows.items()}
    for number, cells in rows.items():
        if delimiter == " " and len(cells) < width:
            cause = "with spaces between them, no cell can be empty and no heading can have a space"
        elif delimiter and not all(map(is_blank, cells[width:])):
            cause = "is a heading missing, or a decimal comma splitting a number?"
        else:
            continue
        raise ValueError(f"row {number}: {len(cells)} cells under {width} headings; {cause}")
    return {number: [*cells, *[None] * (width - len(cells))] for number, cells in rows.items()}


def _without_comments(rows: Rows, labels: Choice | None, is_first_column_read: bool) -> Rows:
    """A comment begins with `# `, unless that is how the first column's labels or numbers begin."""
    firsts = {number: str(cells[0]) for number, cells in rows.items() if not is_blank(cells[0])}
    marked = {number for number, first in firsts.items() if first.startswith("# ")}
    are_numbered = all(re.fullmatch(r"# \d+", first) for first in firsts.values())
    if labels and any(text.startswith("#") for text in labels.texts):
        marked = {number for number in marked if all(map(is_blank, rows[number][1:]))}
    elif not is_first_column_read and (are_numbered or len(marked) == len(rows)):
        marked = set()
    return {number: cells for number, cells in rows.items() if number not in marked}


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
    if 0 < len(given) < len(cells) and not any(map(_has_failed, given)):
        raise ValueError(
            f"row {number}, column {names[cells.index(None)]}: the cell is empty, though the run "
            "has other results; write nan if it failed"
        )


def _are_units(cells: list[Any], choices: Mapping[int, Choice]) -> bool:
    """Such as kN, [m/s2] or 1/s, as people write them under the headings."""
    for j, choice in choices.items():
        if cells[j] is not None and plain(cells[j]) in map(plain, choice.texts):
            return False
    return all(
        cell is None or (isinstance(cell, str) and _UNIT.fullmatch(plain(cell))) for cell in cells
    )


def _split_numbers(
    rows: Rows, names: list[str], dim: int
) -> tuple[Array, dict[tuple[int, int], tuple[str, str]]]:
    """The cells that are numbers already, and the place and text of those that must be parsed."""
    values = np.full((len(rows), len(names)), np.nan)
    texts = {}
    for i, (number, cells) in enumerate(rows.items()):
        for j, cell in enumerate(cells):
            place, is_result = f"row {number}, column {names[j]}", j >= dim
            if is_result and (cell is None or _has_failed(cell)):
                continue
            if cell is None:
                raise ValueError(f"{place}: the cell is empty")
            if isinstance(cell, Uncalculated):
                raise ValueError(
                    f"{place}: the formula {cell} has not been calculated; "
                    "recalculate the workbook in a spreadsheet program, and save it"
                )
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                values[i, j] = cell
            elif is_result and not re.search(r"\d", str(cell)):
                raise ValueError(
                    f"{place}: {str(cell)!r} is not a number; "
                    "leave a pending result empty, and write nan for a failed run"
                )
            else:
                texts[i, j] = place, str(cell).strip()
    return values, texts
