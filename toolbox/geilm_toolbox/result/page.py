"""`Result.report`: one HTML file for someone who has not seen the search."""

import base64
import io
import os
from collections import Counter
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geilm.core.figures import BLUE
from geilm_toolbox.defaults import RESOLUTION
from geilm_toolbox.files.escaping import encodable
from geilm_toolbox.result import sentences, targets
from geilm_toolbox.result.details import Details
from geilm_toolbox.result.pictures import overview, slices, tree
from geilm_toolbox.result.pictures.content import Content

_MAX_FAILURES = 100  # that are listed
_MAX_OUTPUTS = 8  # beside a scenario


def write(
    path: str | os.PathLike[str],
    details: Details,
    minima: pd.DataFrame,
    evaluations: pd.DataFrame,
    message: str,
) -> None:
    content, names = Content(details, minima), list(details.space.names)
    failed = evaluations[~np.isfinite(evaluations["value"].to_numpy(float))]
    columns = [*names, *filter(None, [details.folder_column]), "error"]
    failed = failed[columns].replace({"error": {"": "returned NaN or infinity"}}).sort_index()
    shown = range(min(len(minima), overview.MAX_SLICED))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geilm_toolbox.result", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["cell"] = sentences.cell
    page = environment.get_template("page.html").render(
        sought="maxima" if details.sign < 0 else "minima",
        objective=details.objective if details.objective != "value" else "the function",
        message=message,
        table=_table(details, content.texts),
        has_critical=details.column("critical") in minima,
        has_categories=bool(details.space.choices),
        map=_map(content) if overview.is_flat(content) else "",
        tree=_tree(content) if len(minima) > 1 else "",
        scenarios=[_scenario(content, evaluations, k) for k in shown],
        left_out=_left_out(content),
        runs=len(evaluations),
        failed=failed.head(_MAX_FAILURES),
        failures=len(failed),
        reasons=Counter(evaluations["reason"]),
        inputs={name: sentences.allowed(spec) for name, spec in details.space.inputs.items()},
        resolution=100 * details.settings.get("resolution", RESOLUTION),
        call=details.command or sentences.call(details),
        version=metadata.version("geilm"),
    )
    targets.write_report(Path(path), encodable(page))


def _table(details: Details, texts: pd.DataFrame) -> pd.DataFrame:
    further = map(details.column, ("critical", "confirmed", "observed", "run", "depth", "share"))
    columns = *details.space.names, "value", "probability", *further
    table = texts[[name for name in columns if name in texts]]
    depth, share = details.column("depth"), details.column("share")
    rounded = {name: table[name].map(_percent) for name in ("probability", share)}
    table = table.assign(**rounded, **{depth: table[depth].map(sentences.roughly)})
    return table.rename(columns={"value": "predicted value"})


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def _png(figure: Figure) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120, metadata={"Software": None})
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _bare(width: float, height: float) -> Figure:
    """For a picture that sets its own margins, whatever the user's Matplotlib settings are."""
    figure = Figure((width, height))
    figure.set_layout_engine("none")
    return figure


def _map(content: Content) -> str:
    overview.flat(figure := Figure(), content, "")
    return _png(figure)


def _tree(content: Content) -> str:
    figure = _bare(tree.width(content), tree.height(content))
    tree.draw(figure, content, "")
    return _png(figure)


def _scenario(content: Content, evaluations: pd.DataFrame, k: int) -> dict[str, Any]:
    details, minima = content.details, content.table
    outputs = minima.loc[k, details.output_columns].set_axis(details.outputs).astype(float).dropna()
    if len(outputs) > _MAX_OUTPUTS and details.column("critical") in minima:
        outputs = outputs.sort_values(ascending=details.objective.lower().startswith("min"))
    return {
        "number": k,
        "prediction": sentences.prediction(details, minima, content.texts, k),
        "evidence": sentences.evidence(details, minima, evaluations, k),
        "picture": _png(slices.of_one(content, k)) if details.predictor else "",
        "outputs": outputs.head(_MAX_OUTPUTS).to_dict() if details.predictor else {},
        "other_outputs": max(len(outputs) - _MAX_OUTPUTS, 0),
    }


def _left_out(content: Content) -> dict[str, Any]:
    if not content.details.predictor:
        return {}
    true, predicted = content.details.predictor.left_out()
    axes = (figure := Figure((4.2, 3.8), layout="constrained")).subplots()
    ends = true.min(), true.max()
    view = ends + 0.1 * np.ptp(true) * np.array([-1, 1])
    axes.plot(ends, ends, color="0.7", lw=0.8)
    axes.plot(true, np.clip(predicted, *view), ".", color=BLUE)
    axes.set(xlabel="value of a run", ylabel="predicted from the other runs")
    errors = np.abs(predicted - true)
    usual, large = np.quantile(errors, [0.5, 0.9])
    return {"picture": _png(figure), "usual": usual, "large": large, "ends": ends}
