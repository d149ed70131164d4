"""Points, values and outputs in the forms in which users give them."""

import contextlib
from collections.abc import Mapping, Set
from typing import Any, SupportsFloat

import numpy as np
import pandas as pd

from geilm.core.box import Array
from geilm_toolbox.evaluation import Evaluation, Outcome
from geilm_toolbox.files import names
from geilm_toolbox.files.escaping import encodable
from geilm_toolbox.space.choice import as_text
from geilm_toolbox.space.outputs import MAX_OUTPUTS, ObjectiveSpec
from geilm_toolbox.space.patterns import OutputError
from geilm_toolbox.space.space import Space


def number(value: Any) -> float:
    """One real number, also from an array that holds just one. A masked one is a failure."""
    if value is pd.NA or (np.ma.is_masked(value) and np.size(value) == 1):
        return np.nan
    item = value
    with contextlib.suppress(Exception):  # such as a tensor with a gradient, which float() takes
        item = np.asarray(value).item()
    if isinstance(item, SupportsFloat):  # which text and complex numbers are not
        with contextlib.suppress(Exception):
            return float(item)
    raise TypeError(f"a value must be one real number (NaN for a failure), not {value!r:.80}")


def returned(value: Any, needs_names: bool) -> Outcome:
    """An array of one number is that number, unless the search `needs_names`."""
    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
    if (isinstance(value, Mapping) and value) or (is_list and len(value) > (not needs_names)):
        is_named = hasattr(value, "items") and not _has_positions(value)
        pairs = value.items() if is_named else ((f"y{k}", v) for k, v in enumerate(value, 1))
        return _outputs([(encodable(as_text(name)), v) for name, v in pairs])
    return Outcome(number(value))


def _has_positions(value: Any) -> bool:
    return isinstance(getattr(value, "index", None), pd.RangeIndex)


def _outputs(pairs: list[tuple[str, Any]]) -> Outcome:
    outputs, fault = dict[str, float](), ""
    for name, value in pairs[:MAX_OUTPUTS]:
        if name in outputs or not name:
            fault = f"two outputs are called {name!r}" if name else "an output has no name"
        try:
            outputs[names.unlike(name, {"", *outputs} if fault else ())] = number(value)
        except TypeError:
            fault = f"output {name!r} must be one real number, not {value!r:.80}"
    if len(pairs) > MAX_OUTPUTS:
        fault = f"there are {len(pairs):,} outputs, and the limit is {MAX_OUTPUTS:,}"
    return Outcome(outputs=outputs or None, fault=fault)


def points(X: Any, space: Space) -> Array:
    """From points (n, p), one point (p,), or a table with the inputs' columns."""
    dim = len(space.names)
    if hasattr(X, "columns") and set(space.names) <= set(X.columns):
        X = X[list(space.names)]
    if np.ma.is_masked(X):
        raise ValueError("X has masked entries; leave those points out")
    try:
        table = np.array(X, dtype=object if space.choices else float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"X must be an array of numbers: {error}") from None
    if table.ndim < 2 and (dim == 1 or table.size in (0, dim)):
        table = table.reshape(-1, dim)
    if table.ndim != 2 or table.shape[1] != dim:
        raise ValueError(f"X must have the shape (n, {dim}) of the bounds, not {table.shape}")
    for i, j in np.ndindex(table.shape) if space.choices else ():
        try:
            table[i, j] = (space.choices[j].number if j in space.choices else float)(table[i, j])
        except (TypeError, ValueError) as error:
            raise ValueError(f"point {i + 1}: {space.names[j]}: {error}") from None
    table = table.astype(float)
    for i, j in np.argwhere(~np.isfinite(table)):
        raise ValueError(f"point {i + 1}: {space.names[j]} = {table[i, j]} is outside any bounds")
    return table


def _one_by_one(y: Any, count: int, needs_names: bool) -> list[Any]:
    """What each of so many points returned. Not through an array, which would drop a mask."""
    if isinstance(y, Mapping) and len(y) and all(np.ndim(column) == 1 for column in y.values()):
        y = pd.DataFrame({name: list(column) for name, column in y.items()})
    if hasattr(y, "columns"):
        return [row for _, row in y.astype(object).iterrows()]
    if isinstance(y, str | bytes | Mapping | Set):
        return [y]
    try:
        items = list(y)
    except TypeError:
        return [y]
    is_one_run = needs_names and count == 1 and len(items) > 0 and np.isscalar(items[0])
    return [y] if is_one_run and (len(items) > 1 or np.isfinite(number(items[0]))) else items


def evaluated(X: Array, y: Any, reason: str, needs_names: bool) -> list[Evaluation]:
    runs = [returned(one, needs_names) for one in _one_by_one(y, len(X), needs_names)]
    if len(runs) != len(X):
        raise ValueError(f"X has {len(X)} points but y has {len(runs)} values")
    for k, run in enumerate(runs, 1):
        if run.fault:
            raise OutputError(f"point {k}: {run.fault}")
    return [run.of(Evaluation(x, np.nan, reason)) for x, run in zip(X, runs, strict=True)]


def earlier(evaluations: Any, space: Space, spec: ObjectiveSpec) -> list[Evaluation]:
    """From a pair (X, y), or a table with a column for each input, and the value or the outputs."""
    needs_names = spec.needs_names
    if not hasattr(evaluations, "columns"):
        if not isinstance(evaluations, tuple | list) or len(evaluations) != 2:
            raise ValueError(
                "evaluations must be a pair (X, y), a DataFrame like result.evaluations, or a path"
            )
        return evaluated(points(evaluations[0], space), evaluations[1], "earlier", needs_names)
    others = [name for name in evaluations.columns if name not in space.names]
    value = next((name for name in ("value", "y") if name in others), None)
    has_results = value or len(others) == 1 or needs_names
    if len(evaluations.columns) - len(others) != len(space.names) or not has_results:
        raise ValueError(
            f"evaluations needs the columns {', '.join(space.names)} and value; "
            f"it has {', '.join(map(str, evaluations.columns))}"
        )
    errors = [""] * len(evaluations)
    if "error" in others:
        errors = [encodable(text) if isinstance(text, str) else "" for text in evaluations["error"]]
    if needs_names:
        y = _output_columns(evaluations[others], errors, spec)
    else:
        y = evaluations[value or others[0]]
    found = evaluated(points(evaluations, space), y, "earlier", needs_names)
    return [one._replace(error=error) for one, error in zip(found, errors, strict=True)]


def _output_columns(table: pd.DataFrame, errors: list[str], spec: ObjectiveSpec) -> pd.DataFrame:
    """Those with numbers. One that only runs with an error have is no output of the others."""
    numeric = table.infer_objects().select_dtypes(["number", "bool"])
    # In a table of ours, an output that is called like one of its own columns has an underscore.
    wanted = {*spec.all_patterns()}
    ours = [name for name in names.OF_EVALUATIONS if "reason" in table or name not in wanted]
    numeric = numeric.drop(columns=ours, errors="ignore")
    without_error = numeric[np.array([not error for error in errors], dtype=bool)].dropna(how="all")
    has_values = table["value"].notna().any() if "value" in table else len(table) > 0
    if numeric.shape[1] == 0 and has_values:
        raise ValueError(
            "evaluations has no column of outputs, which `objective` and `limits` need"
        )
    numeric = numeric.loc[:, without_error.notna().any()] if len(without_error) else numeric
    return numeric if numeric.shape[1] else numeric.assign(none=np.nan)
