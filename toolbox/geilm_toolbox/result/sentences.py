"""A result's minima and settings in words, for its report. It calls a minimum a scenario."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from geilm_toolbox.result.details import Details
from geilm_toolbox.result.digits import rounded
from geilm_toolbox.space.choice import Choice
from geilm_toolbox.space.inputs import Input

_DIFFERENT = 0.1  # of the box
_SLIGHT = 0.002  # of the difference between two minima: a lower climb is called none


def cell(value: Any) -> str:
    """To four significant digits."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return rounded(value)
    return "–" if value is pd.NA else str(value)


def exact(value: Any) -> str:
    """With all its digits, so that a run can be repeated and compared."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def roughly(value: float, rounding: Any = round) -> float:
    """To two significant digits."""
    if not 0 < abs(value) < math.inf:
        return value
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 1)
    return float(f"{rounding(value / unit) * unit:.2g}")


def allowed(spec: Input | Choice) -> str:
    if isinstance(spec, Choice):
        return f"one of {', '.join(spec.texts)}"
    if spec.low == spec.high:
        return f"fixed at {spec.low:g}"
    parts = [f"{spec.low:g} to {spec.high:g}"]
    if spec.log:
        parts.append("on a log scale")
    if spec.periodic:
        parts.append("periodic")
    if spec.step:
        parts.append(f"in steps of {spec.step:g}")
    return ", ".join(parts)


def prediction(details: Details, minima: pd.DataFrame, texts: pd.DataFrame, k: int) -> str:
    """What the model says of a minimum: its value and place, and how it differs from its parent."""
    own, names, is_free = texts.iloc[k], details.space.box.names, details.listed.free[k]
    place = _and([f"{name} = {cell(own[name])}" for name in itertools.compress(names, ~is_free)])
    subject = own.get(details.column("critical"), details.objective)
    subject = "the function" if subject == "value" else subject
    if not details.predictor:
        return f"There is no model. Among the runs, {subject} is most extreme at {place}."
    interval = f"95 % interval: {own['value_low']} to {own['value_high']}"
    parts = [f"The model predicts that {subject} reaches {own['value']} ({interval}) at {place}."]
    if free := list(itertools.compress(names, is_free)):
        parts.append(f"{_and(free)} hardly {'matters' if len(free) == 1 else 'matter'} there.")
    for name in itertools.compress(names, details.listed.free_if_followed[k]):
        parts.append(f"Other values of {name} give nearly the same, if the other inputs follow.")
    if own["on_boundary"]:
        parts.append("That is at the edge of what is allowed.")
    if details.listed.parents[k] != k:
        parts.append(_against_its_parent(details, minima, texts, k))
    return " ".join(parts)


def evidence(details: Details, minima: pd.DataFrame, evaluations: pd.DataFrame, k: int) -> str:
    """The run that was made at a minimum, with its own inputs."""
    number = minima[details.column("run")].iloc[k]
    if number is pd.NA:
        return "No run has been made there."
    run = evaluations.loc[number]
    inputs = _and([f"{name} = {exact(run[name])}" for name in details.space.names])
    text = f"The nearest run, number {number}, gave {exact(run['value'])} at {inputs}."
    if details.folder_column and run[details.folder_column]:
        text += f" Its files are in {run[details.folder_column]}."
    if details.predictor and not minima[details.column("confirmed")].iloc[k]:
        text += " That does not settle whether the scenario is a true one."
    return text


def _against_its_parent(details: Details, minima: pd.DataFrame, texts: pd.DataFrame, k: int) -> str:
    """It names up to four inputs that differ."""
    parent, critical = int(details.listed.parents[k]), details.column("critical")
    own, theirs = minima.iloc[k], minima.iloc[parent]
    offsets = details.space.offsets(details.listed.X[[parent]], details.listed.X[k])[0]
    offsets[details.listed.free[parent]] = 0
    count = np.clip((offsets > _DIFFERENT).sum(), 1, 4)
    names = [details.space.box.names[j] for j in np.argsort(-offsets, kind="stable")[:count]]
    facts = [f"{name} = {cell(texts[name].iloc[parent])}" for name in names]
    if critical in own and own[critical] != theirs[critical]:
        facts.append(f"{theirs[critical]} is critical")
    verb, depth = "falls" if details.sign < 0 else "rises", own[details.column("depth")]
    if depth < _SLIGHT * abs(own["value"] - theirs["value"]):
        change = f"hardly {verb}"
    else:
        change = f"{verb} by at least {cell(roughly(depth, math.floor))}"
    return (
        f"In its neighbour, scenario {parent}, {_and(facts)}. "
        f"On the way there the predicted value {change}."
    )


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def call(details: Details) -> str:
    """Python that repeats the search, given its function."""
    lines = [f"    {name!r}: {_spec(spec)}," for name, spec in details.space.inputs.items()]
    is_whole = "budget" in details.settings
    given = [f"{name}={'...' if v is ... else repr(v)}" for name, v in details.settings.items()]
    start = "result = geilm.find_minima(\n    f," if is_whole else "search = geilm.Search("
    rest = (f"    {argument}," for argument in ("bounds", *given))
    return "\n".join(["bounds = {", *lines, "}", start, *rest, ")"])


def _spec(spec: Input | Choice) -> str:
    if isinstance(spec, Choice):
        return f"geilm.{spec!r}"
    kinds = {"log": spec.log, "step": spec.step, "periodic": spec.periodic}
    more = "".join(f", {name}={value!r}" for name, value in kinds.items() if value)
    arguments = f"({spec.low!r}, {spec.high!r}{more})"
    return f"geilm.Input{arguments}" if more else arguments
