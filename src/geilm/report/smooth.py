"""R's `loess` with the paper's settings: local quadratics on half of the data."""

import numpy as np
import pandas as pd
from scipy import stats
from skmisc.loess import loess

from geilm.core.box import Array

# With fewer sizes, half of the data cannot carry a quadratic. Standard errors take n² memory.
_FEWEST_SIZES = 8
_MOST_RUNS = 10_000


def _r_order(X: Array) -> Array:
    """scikit-misc 0.5 reads the memory of a two-column array column by column."""
    X = np.asarray(X, dtype=float)
    return X if X.ndim == 1 else X.T.ravel().reshape(-1, 2)


def _inside(X: Array, count: int) -> Array:
    """A grid over the data's range. Its very ends may round to outside, which LOESS refuses."""
    return np.asarray(np.linspace(X.min(axis=0) + 1e-9, X.max(axis=0) - 1e-9, count))


def predict(X: Array, y: Array, at: Array, stderror: bool = False) -> pd.DataFrame:
    """The column fit, and with `stderror` also se and df."""
    try:
        return _predict(X, y, at, stderror, "interpolate")  # R's default: between a few exact fits
    except ValueError:  # its k-d tree can fail on a grid's many ties
        return _predict(X, y, at, stderror, "direct")


def _predict(X: Array, y: Array, at: Array, stderror: bool, surface: str) -> pd.DataFrame:
    model = loess(_r_order(X), np.array(y, dtype=float), span=0.5, degree=2, surface=surface)
    model.fit()
    prediction = model.predict(_r_order(at), stderror=stderror)
    columns = {"fit": np.array(prediction.values)}  # copied: they live in the prediction's memory
    if stderror:
        columns |= {"se": np.array(prediction.stderr), "df": prediction.df}
    return pd.DataFrame(columns)


def curve(n: pd.Series, y: pd.Series, band: bool = True) -> tuple[pd.DataFrame, bool]:
    """Columns n, fit, low and high (95 %), and whether LOESS gave them or the mean at each n.

    Without `band`, which takes nearly all the time, low and high are left out.
    """
    table = None
    if n.nunique() >= _FEWEST_SIZES and 30 <= len(n) <= _MOST_RUNS:
        at = _inside(n.to_numpy(), 80)
        try:
            table = predict(n.to_numpy(), y.to_numpy(), at, stderror=band).assign(n=at)
        except ValueError:  # a neighbourhood with too few distinct sizes
            table = None
    smoothed = table is not None
    if table is None:
        table = y.groupby(n.rename("n")).agg(fit="mean", se="sem", df=lambda v: len(v) - 1)
        table = table.reset_index()
    if not band:
        return table, smoothed
    half = (stats.t.ppf(0.975, table.df) * table.se).where(table.df >= 3)  # else it is enormous
    return table.assign(low=table.fit - half, high=table.fit + half), smoothed


def surface(X: Array, y: Array) -> tuple[Array, Array, Array] | None:
    """Two axes and the LOESS surface over them, or None where the grid is too coarse."""
    if min(len(np.unique(column)) for column in X.T) < 4 or len(np.unique(X, axis=0)) < 20:
        return None
    a, b = _inside(X, 40).T
    try:
        fit = predict(X, y, np.stack(np.meshgrid(a, b), axis=-1).reshape(-1, 2)).fit
    except ValueError:
        return None
    return a, b, fit.to_numpy().reshape(40, 40)
