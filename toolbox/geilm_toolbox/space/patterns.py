"""Which outputs a name or a pattern means. Where it could mean two things, it is refused."""

import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase


class OutputError(ValueError):
    """Outputs that do not fit the search."""


def loosely(name: str) -> str:
    """Without what people do not count as a difference: case, underscores, Unicode's forms."""
    return unicodedata.normalize("NFKC", name).casefold().replace("_", " ")


def has_wildcard(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for character in text:
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def matches_literally(pattern: str, name: str) -> bool:
    """With `*` and `?` as wildcards, and brackets as themselves."""
    plain = loosely(pattern).replace("[", "[[]")
    return any(fnmatchcase(loosely(one), plain) for one in (name, name.rstrip("_")))


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """The numbers of the names, by the first of these readings that gives any.

    1. The very name. An output that has made way for a column of the results ends in `_`.
    2. `matches_literally`.
    3. With brackets as a set of characters, as in `line_[12]`: first by case, then `loosely`.
    """
    for own in pattern, f"{pattern}_":
        if own in names:
            return [names.index(own)]
    if found := [k for k, name in enumerate(names) if matches_literally(pattern, name)]:
        _refuse_two_readings(pattern, [names[k] for k in found])
        return found
    for form in str, loosely:
        if found := [k for k, name in enumerate(names) if fnmatchcase(form(name), form(pattern))]:
            return found
    return []


def _refuse_two_readings(pattern: str, found: list[str]) -> None:
    if not has_wildcard(pattern) and len(found) > 1:
        raise OutputError(f"{pattern!r} could mean {' or '.join(found)}; write it as one of them")
    # The case of a single letter may carry its meaning, as T for temperature and t for time.
    if symbol := re.fullmatch(r"[*?]*([^\W\d_])[*?]*", pattern):
        other_case = [name for name in found if not fnmatchcase(name, pattern)]
        if 0 < len(other_case) < len(found):
            exact, both = (
                pattern.replace(symbol[1], f"[{letters}]")
                for letters in (symbol[1], symbol[1] + symbol[1].swapcase())
            )
            raise OutputError(
                f"{pattern!r} matches {other_case[0]} only if case does not count; "
                f"write {exact} to leave it out, or {both} to include it"
            )
