"""The numbers in what a program prints."""

import contextlib
import json
import re
from collections.abc import Collection, Iterator

_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)"
# After the number may come a unit, or further pairs as in SPICE's `peak = 1.2 at= 3e-6`.
_NAMED = re.compile(
    rf"([^\s=]+)\s*=\s*({_NUMBER})(?:\s+[^\s=\d.]+|(?:\s+\w+\s*=\s*{_NUMBER})*)", re.IGNORECASE
)
_OPENING = re.compile(r'^[ \t]*(\{)(?=\s*")', re.MULTILINE)
_LONGEST_LINE = 1000


def results(text: str, ignored: Collection[str] = ()) -> dict[str, float] | float | None:
    """The last JSON object with numbers, else all `name = number` lines, else the last line."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    named = (_NAMED.fullmatch(line) for line in lines if len(line) <= _LONGEST_LINE)
    for entries in reversed([{m[1]: _number(m[2]) for m in named if m}, *_objects(text)]):
        if found := {name: value for name, value in entries.items() if name not in ignored}:
            return found
    is_number = (
        lines
        and len(lines[-1]) <= _LONGEST_LINE
        and re.fullmatch(_NUMBER, lines[-1], re.IGNORECASE)
    )
    return _number(lines[-1]) if is_number else None


def _objects(text: str) -> Iterator[dict[str, float]]:
    """Those that begin a line, without their entries that are no numbers. Null is NaN."""
    decoder, end = json.JSONDecoder(parse_int=float), 0
    for opening in _OPENING.finditer(text):
        if opening.start(1) >= end:
            with contextlib.suppress(ValueError, RecursionError):
                entries, end = decoder.raw_decode(text, opening.start(1))
                if any(isinstance(value, float) for value in entries.values()):
                    pairs = (
                        (k, v) for k, v in entries.items() if v is None or isinstance(v, float)
                    )
                    yield {name: float("nan") if value is None else value for name, value in pairs}


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))  # Fortran writes 1.5D+03
