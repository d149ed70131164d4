"""Text that is safe to write into a file or a table."""


def encodable(text: str) -> str:
    """With escapes for the undecodable bytes of `os.fsdecode`, which no file or table takes."""
    return text.encode(errors="backslashreplace").decode()


def harmless(text: str) -> str:
    """Text for one CSV cell, on one line, that no spreadsheet will run as a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
