"""A result's rows and settings in words, for its report."""

from typing import Any

import numpy as np
import pandas as pd

from geilm.toolbox.result.scene import Scene
from geilm.toolbox.space.choice import Choice
from geilm.toolbox.space.inputs import Input

_DIFFERENT = 0.1  # of an input's range
_SLIGHT = 0.002  # of the difference between two rows' values
_MOST_NAMED = 4


def cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        digits = ".0f" if 1e3 <= abs(value) < 1e7 else ".4g"
        return f"{value:z{digits}}" if np.isfinite(value) else "–"
    return str(value)


def allowed(spec: Input | Choice) -> str:
    if isinstance(spec, Choice):
        return f"one of {', '.join(spec.texts)}"
    if spec.low == spec.high:
        return f"fixed at {spec.low:g}"
    kinds = ", on a log scale" * spec.log + ", periodic" * spec.periodic
    return f"{spec.low:g} to {spec.high:g}{kinds}" + (
        f", in steps of {spec.step:g}" if spec.step else ""
    )


def scenario(scene: Scene, minima: pd.DataFrame, row: int) -> str:
    """Its value and place, how far to trust it, and how it differs from its neighbour."""
    own, column = minima.iloc[row], scene.column
    free = scene.free(own)
    place = [f"{name} = {cell(own[name])}" for name in scene.space.box.names if name not in free]
    subject = own[column("critical")] if column("critical") in own else scene.objective
    subject = "The function" if subject == "value" else subject
    parts = [f"{subject} reaches {cell(own['value'])} at {_and(place)}."]
    if free:
        parts.append(f"{_and(free)} hardly matter{'s' * (len(free) == 1)} there.")
    if own["on_boundary"]:
        parts.append("It lies at the edge of what is allowed.")
    if own[column("confirmed")]:
        parts.append(f"A run there gave {cell(own[column('observed')])}.")
    elif np.isfinite(own[column("observed")]):
        parts.append(
            f"A run there gave {cell(own[column('observed')])}, but the place is in doubt."
        )
    else:
        interval = f"{cell(own['value_low'])} to {cell(own['value_high'])}"
        parts.append(f"No run has been made there; the model's interval is {interval}.")
    return " ".join([*parts, *_against_its_neighbour(scene, minima, row)])


def _against_its_neighbour(scene: Scene, minima: pd.DataFrame, row: int) -> list[str]:
    if (other := int(scene.into[row])) == row:
        return []
    own, theirs, critical = minima.iloc[row], minima.iloc[other], scene.column("critical")
    offsets = scene.space.offsets(scene.minima[[other]], scene.minima[row])[0]
    offsets[[name in scene.free(theirs) for name in scene.space.box.names]] = 0
    order = np.argsort(-offsets, kind="stable")[: max((offsets > _DIFFERENT).sum(), 1)]
    names = [scene.space.box.names[j] for j in order[:_MOST_NAMED]]
    facts = [f"{name} = {cell(theirs[name])}" for name in names]
    if critical in own and own[critical] != theirs[critical]:
        facts.append(f"{theirs[critical]} is critical")
    way, depth = "falls" if scene.sign < 0 else "rises", own[scene.column("depth")]
    is_slight = depth < _SLIGHT * abs(own["value"] - theirs["value"])
    change = f"hardly {way}" if is_slight else f"{way} by at least {depth:.2g}"
    return [
        f"In its neighbour, scenario {other}, {_and(facts)}. On the way there the value {change}."
    ]


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def call(scene: Scene) -> str:
    """Python that repeats the search, given its function."""
    lines = [f"    {name!r}: {_spec(spec)}," for name, spec in scene.space.inputs.items()]
    is_whole = "budget" in scene.settings
    given = [f"{name}={'...' if v is ... else repr(v)}" for name, v in scene.settings.items()]
    start = "result = geilm.find_minima(\n    f," if is_whole else "search = geilm.Search("
    rest = (f"    {argument}," for argument in ("bounds", *given))
    return "\n".join(["bounds = {", *lines, "}", start, *rest, ")"])


def _spec(spec: Input | Choice) -> str:
    if isinstance(spec, Choice):
        return f"geilm.{spec!r}"
    kinds = {"log": spec.log, "step": spec.step, "periodic": spec.periodic}
    more = "".join(f", {name}={value!r}" for name, value in kinds.items() if value)
    return f"{'geilm.Input' * bool(more)}({spec.low!r}, {spec.high!r}{more})"
