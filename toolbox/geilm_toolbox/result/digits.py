"""Numbers as text, with as many digits as tell a table's rows apart."""

import numpy as np
import pandas as pd

from geilm.core.box import Array
from geilm_toolbox.result.details import Details

_MAX_DIGITS = 15


def rounded(value: float, digits: int = 4) -> str:
    """To so many significant digits, but with all those of a whole number below ten million."""
    style = ".0f" if 10 ** (digits - 1) <= abs(value) < 1e7 else f".{digits}g"
    return f"{value:z{style}}" if np.isfinite(value) else "–"


def needed(values: Array, of_runs: Array, fewest: int, negligible: float = 1e-4) -> int:
    """For the values and the runs' extremes. A `negligible` share of the runs' range is no gap."""
    of_runs = of_runs[np.isfinite(of_runs)]
    extremes = [of_runs.min(), of_runs.max()] if len(of_runs) else []
    values = np.unique(np.append(values[np.isfinite(values)], extremes))
    are_apart = np.diff(values) > negligible * np.ptp(extremes or [0])
    for digits in range(fewest, _MAX_DIGITS):
        texts = np.array([rounded(value, digits) for value in values])
        if (texts[1:] != texts[:-1])[are_apart].all():
            return digits
    return _MAX_DIGITS


def as_text(details: Details, minima: pd.DataFrame, fewest: int = 4) -> pd.DataFrame:
    """The table of minima, with text for its numeric inputs and for the objective's values."""
    space, (X, y, usable, _) = details.space, details.evaluated
    groups = [([name], X[:, j]) for j, name in enumerate(space.names) if j not in space.choices]
    groups.append((["value", "value_low", "value_high", details.column("observed")], y[usable]))
    table = minima.copy()
    for columns, of_runs in groups:
        digits = needed(minima[columns[0]].to_numpy(float), of_runs, fewest)
        for column in columns:
            table[column] = [rounded(value, digits) for value in minima[column]]
    return table
