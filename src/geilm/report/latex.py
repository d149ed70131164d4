"""A table as LaTeX, for array, booktabs and longtable, that fits the page of an `article`."""

import re

import numpy as np
import pandas as pd

_SYMBOLS = {"λ": r"\lambda", "×": r"\times", "≤": r"\le", "≥": r"\ge", "−": "-", "∞": r"\infty",
            ">": ">", "<": "<", "|": "|", "±": r"\pm", "†": r"\dagger"}  # fmt: skip
_TEX = str.maketrans({symbol: f"${code}$" for symbol, code in _SYMBOLS.items()})
_LITERAL = str.maketrans(
    {special: f"\\{special}" for special in "%_&#${}"}
    | {"^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "\\": r"\textbackslash{}"}
)

# In points: the text's width, a column's padding, and a generous mean character of each font size.
_PAGE = 345
_PADDING = 6
_CHARACTER = {"small": 4.9, "footnotesize": 4.5, "scriptsize": 4.2, "tiny": 3.6}
_MOST_LINES = 2  # of a cell, before a smaller font is tried


def table(rows: pd.DataFrame, caption: str, digits: int) -> str:
    size, columns = _layout(rows, digits)
    styler = rows.style.hide().format(precision=digits, na_rep="", escape="latex")
    body = styler.format_index(escape="latex", axis="columns").to_latex(
        column_format=f"@{{}}{columns}@{{}}",
        environment="longtable",
        hrules=True,
        caption=caption.translate(_LITERAL),
    )
    body = re.sub(r"^(?=\[)", "{}", body, flags=re.MULTILINE)  # no option of \\
    head, rest = body.split("\n", 1)  # the first line has the columns' > and <
    body = f"{head}\n{rest.translate(_TEX)}"
    return f"{{\\{size}\\setlength{{\\tabcolsep}}{{{_PADDING // 2}pt}}\n{body}}}\n"


def _layout(rows: pd.DataFrame, digits: int) -> tuple[str, str]:
    """The largest font in which the table fits, with text and headings wrapped where need be."""
    full, least = np.transpose([_widths(rows[name], digits) for name in rows.columns])
    plain = ["r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in rows.dtypes]
    space = _PAGE - _PADDING * (len(plain) - 1)
    fitting = (size for size, width in _CHARACTER.items() if least.sum() * width <= space)
    size = next(fitting, "tiny")
    room = space / _CHARACTER[size]
    if full.sum() <= room:
        return size, "".join(plain)
    spare = np.clip((room - least.sum()) / max(full.sum() - least.sum(), 1), 0, 1)
    shares = least + spare * (full - least)
    points = np.floor(space * shares / shares.sum())
    ragged = {"l": r"\raggedright", "r": r"\raggedleft"}
    columns = zip(plain, points, strict=True)
    return size, "".join(rf">{{{ragged[a]}\arraybackslash}}p{{{w:.0f}pt}}" for a, w in columns)


def _widths(column: pd.Series, digits: int) -> tuple[float, float]:
    """In characters: without wrapping, and with as much as still reads well. Capitals are wide."""

    def width(text: str) -> float:
        return len(text) + 0.5 * sum(letter.isupper() or letter in "%+−±" for letter in text)

    cells = [f"{v:.{digits}f}" if isinstance(v, float) else str(v) for v in column.dropna()]
    longest = max(map(width, cells), default=0)
    words = (word for text in (str(column.name), *cells) for word in text.split())
    least = max(longest / _MOST_LINES, *map(width, words), 1)
    return max(longest, width(str(column.name)), least), least
