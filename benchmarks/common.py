"""What the benchmarks share."""

import sys

import pandas as pd

from geilm.report import notebook
from geilm.study.store import machine


def report(name: str, table: pd.DataFrame, digits: int = 2, timed: bool = False) -> None:
    """Print a table, and with --publish put it into the docs."""
    text = notebook.markdown(table, digits)
    if timed:
        about = machine()
        text += (
            f"\n\nOn {about['cpu']}{' with AVX-512' * about['avx512']}, Python {about['python']}."
        )
    print(text, end="\n\n")
    if "--publish" in sys.argv:
        notebook.publish(name, text, None)
