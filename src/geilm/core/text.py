"""Text as people save it, and names as people type them."""

import codecs
import unicodedata
from pathlib import Path

MAX_BYTES = 50_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 932, 936, 949, 950, 850)]


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"{path} is larger than the limit of {limit // 1_000_000} MB")
    return data


def marked_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte order mark says so."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def decodings(data: bytes, path: Path) -> list[str]:
    """The file's text: one reading if it is Unicode, else one for each code page that fits.

    Nothing in a file says which code page it uses. A caller that knows which names to expect
    can tell; the first reading is Western European.
    """
    marked = marked_encoding(data)
    if not marked and data[:1000].count(0) > len(data[:1000]) / 5:
        marked = "utf-16-le" if data[1:1000:2].count(0) > data[:1000:2].count(0) else "utf-16-be"
    texts = []
    for encoding in [marked] if marked else ["utf-8", *_CODE_PAGES, "mac_roman"]:
        try:
            texts.append(data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0"))
        except UnicodeError:
            continue
        if encoding == "utf-8":
            break
    if not texts or "\0" in texts[0]:
        raise ValueError(f"{path} is not a text file")
    return list(dict.fromkeys(texts))


def plain(name: object) -> str:
    """A name without its case, stray or invisible spaces, or a leading apostrophe."""
    text = unicodedata.normalize("NFKC", str(name))
    text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return " ".join(text.split()).lstrip("'").casefold()
