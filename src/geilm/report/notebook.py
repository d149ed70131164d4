"""What the notebooks share: their parameters, and prose that carries computed numbers."""

import importlib
import io
import re
import sys
import textwrap
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import filelock
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from geilm.core import shipped
from geilm.report import style
from geilm.report.outputs import DPI, Outputs
from geilm.study import check, run, settings
from geilm.study.settings import Study

_PAGES = "README.md", "docs/*.md", "src/geilm/*/README.md"
_DOCS_LOCK = shipped.ROOT / "output" / ".docs.lock"  # notebooks run side by side


class _Shown(Outputs):
    """Shows each figure from its file, since drawing it once more takes half as long again."""

    def figure(self, name: str, figure: Figure, heading: str = "") -> Figure:
        import PIL.Image
        from IPython.display import Image, display

        plt.close(super().figure(name, figure, heading))
        with PIL.Image.open(self.figures / f"{name}.png") as picture:
            picture.quantize().save(smaller := io.BytesIO(), "png")  # 256 colours: a third the size
            display(Image(smaller.getvalue(), width=round(picture.width * figure.dpi / DPI)))
        return figure


def start(parameters: Mapping[str, Any]) -> tuple[Study, Outputs]:
    """The study that a notebook's variables describe, and where its outputs go.

    `study` names the settings. Any variable called like a key of a settings file overrides that
    key, which is how papermill's -p and -f arrive.
    """
    style.apply()
    overrides = {
        name: value
        for name, value in parameters.items()
        if settings.spelled(name) in settings.KEYS and value is not None and not callable(value)
    }
    study = settings.load(parameters["study"], overrides)
    folder = parameters.get("out")
    outputs = _Shown.under(Path(folder), study.name) if folder else _Shown.of(study)
    is_shipped = outputs.results.parent == shipped.RESULTS
    return run.begun(study, outputs.results) if is_shipped else study, outputs


def title(study: Study) -> str:
    """What prose, tables and figures call it."""
    own = style.STUDIES.get(study.name) if study.is_shipped else None
    return own or f"study {study.name}"


def studies(study: Study, outputs: Outputs) -> dict[str, pd.DataFrame]:
    """The runs of a study by its `title`. mlrMBO's defaults come with the closest set-up."""
    runs = {title(study): run.results(study, outputs.results)}
    return runs | {style.CLOSEST: shipped_runs("closest")} if study.is_the_papers else runs


def beside(name: str) -> ModuleType:
    """A module of notebooks/analysis, wherever the notebook is run from."""
    if (folder := str(shipped.ROOT / "notebooks")) not in sys.path:
        sys.path.append(folder)
    return importlib.import_module(f"analysis.{name}")


def project_outputs(folder: str | None) -> Outputs:
    """For the notebooks about the project's own studies: the repository's folders, or `folder`."""
    style.apply()
    if folder:
        return _Shown.under(Path(folder), "paper")
    return _Shown.of(settings.load(shipped.STUDIES / "paper.yaml"))


def shipped_study(name: str) -> Study:
    """One of the project's studies, with the repetitions that are stored."""
    return run.begun(settings.load(shipped.STUDIES / f"{name}.yaml"), shipped.RESULTS / name)


def shipped_runs(name: str, verify: int = 0) -> pd.DataFrame:
    """The results of one of the project's studies, `verify` short runs a method recomputed."""
    study, folder = shipped_study(name), shipped.RESULTS / name
    runs = (run.run if run.missing(study, folder) else run.results)(study, folder)
    if verify:
        # In this process: starting workers takes longer than so few runs do.
        report = check.recompute(study, runs, verify, whole=0, jobs=1, seed=0)
        check.require_agreement(report, name)
    return runs


class say:
    """Text that a notebook shows as Markdown."""

    def __init__(self, text: str) -> None:
        self.text = textwrap.dedent(text).strip()

    def _repr_markdown_(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return self.text


def markdown(table: pd.DataFrame, digits: int = 2) -> str:
    def cell(value: Any) -> str:
        if pd.isna(value):
            return ""
        return f"{value:.{digits}f}" if isinstance(value, float) else str(value).replace("|", r"\|")

    rows = [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)


def publish(name: str, content: str | pd.DataFrame, out: Outputs | None, digits: int = 2) -> say:
    """Put text or a table between `<!-- name -->` and `<!-- /name -->` in the README and docs.

    Only the repository's own outputs are published; a run into another folder leaves docs alone.
    """
    text = say(content if isinstance(content, str) else markdown(content, digits))
    if out is None or out.figures == shipped.ROOT / "figures":
        with filelock.FileLock(_DOCS_LOCK):
            for page in _pages():
                old = page.read_text(encoding="utf-8")
                if (new := _block(name).sub(lambda _: f"\n{text.text}\n\n", old)) != old:
                    page.write_text(new, encoding="utf-8")
    return text


def published(name: str) -> say:
    """What a benchmark has put there, since timing it in a notebook would never repeat."""
    blocks = (_block(name).search(page.read_text(encoding="utf-8")) for page in _pages())
    return say(next((block[0] for block in blocks if block), ""))


def _pages() -> list[Path]:
    return [page for pattern in _PAGES for page in shipped.ROOT.glob(pattern)]


def _block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)", re.DOTALL)
