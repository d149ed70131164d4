"""Progress bars that redraw on a terminal or in a notebook, and do not flood a log."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(
    total: int, label: str, unit: str, *, show: bool | None = None, in_logs: bool = False
) -> Any:
    """A tqdm bar. Where nobody watches it is silent, or with `in_logs` writes every 30 seconds."""
    watched = sys.stderr.isatty() or "ipykernel" in type(sys.stderr).__module__
    show = (watched or in_logs) if show is None else show
    pace = {} if watched else {"mininterval": 30, "maxinterval": 300}
    return tqdm(
        total=total, desc=label, unit=unit, disable=not (show and total), smoothing=0, **pace
    )
