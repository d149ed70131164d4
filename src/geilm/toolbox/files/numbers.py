"""Numbers in a spreadsheet's text cells, with a decimal point or a decimal comma."""

import re
import unicodedata
from collections.abc import Sequence


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _parse(cell: str, decimal: str) -> float | None:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").lstrip("'").lower()
    if not _PATTERNS[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^\de+\-{decimal}]", "", text).replace(",", "."))


def parse_all(cells: Sequence[tuple[str, str]], decimal: str | None, commas: bool) -> list[float]:
    """Read (place, text) cells, all by one convention, and never guess between the two.

    The file decides: 0,5 anywhere rules out the decimal point, and 0.5 the decimal comma. In a
    file that `commas` separate, 1.234 is not taken for a thousand.
    """
    readings = {mark: [_parse(text, mark) for _, text in cells] for mark in decimal or ".,"}
    for k, (place, text) in enumerate(cells):
        if all(reading[k] is None for reading in readings.values()):
            raise ValueError(f"{place}: {text!r} is not a number")
    fitting = [[x for x in r if x is not None] for r in readings.values() if None not in r]
    if not fitting:
        comma, point = (cells[readings[mark].index(None)] for mark in ".,")
        raise ValueError(
            f"{comma[0]}: {comma[1]!r} has a decimal comma, but {point[0]} has a decimal point "
            f"({point[1]!r}); use one throughout"
        )
    for (place, text), a, b in zip(cells, fitting[0], fitting[-1], strict=True):
        if a != b and not (commas and "," not in text):
            raise ValueError(
                f"{place}: {text!r} could be {a:g} or {b:g}; pass --decimal . or --decimal ,"
            )
    return fitting[0]
