"""What `geilm run`, `geilm suggest` and `geilm minima` do with their arguments."""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from geilm.files import sheet
from geilm.files.text import harmless
from geilm.search.loop import Loop
from geilm.search.result import Result, unlike
from geilm.search.summary import outsiders
from geilm.space.inputs import Input
from geilm.space.space import Space

_BOUNDS = re.compile(r"(.*?\S)\s*=([^:=]+):([^:=]+)((?::log|:periodic|:step=[^:=]+)*)")


def run_study(args: argparse.Namespace) -> None:
    from geilm.report import outputs, paper
    from geilm.study import run, settings

    study = settings.load(args.study)
    out = outputs.Outputs.under(args.out or Path("output", study.name), study.name)
    results = run.run(study, out.results, args.jobs, args.scheduler)
    paper.write_all(study, results, out)
    print(paper.summary(results).round(3).to_string(index=False))
    print(f"{len(results):,} runs. Results, tables and figures are in {out.results.parent}")


def _inputs(items: list[str]) -> dict[str, Input]:
    inputs: dict[str, Input] = {}
    for item in items:
        match = _BOUNDS.fullmatch(item.strip())
        if not match:
            raise ValueError(
                "--bounds takes NAME=LOW:HIGH, such as load=0:2, and then any of :log, :periodic "
                f"and :step=SIZE, not {item!r}"
            )
        name, low, high, kinds = match.groups()
        if name in inputs:
            raise ValueError(f"--bounds names {name} twice")
        pairs = (kind.partition("=") for kind in kinds.split(":")[1:])
        given: dict[str, Any] = {"low": low, "high": high}
        given |= {key: size or True for key, _, size in pairs}
        try:
            inputs[name] = Input(**given)
        except ValueError as error:
            raise ValueError(f"bounds of {name}: {error}") from None
    return inputs


def from_sheet(args: argparse.Namespace) -> None:
    inputs = _inputs(args.bounds)
    # The user's names go only on the output, so that none can clash with a result's columns.
    names, space = list(inputs), Space(inputs.values())
    if args.plot and args.plot.exists() and args.plot.samefile(args.file):
        raise ValueError("--plot would overwrite the input file")
    runs = sheet.read(args.file, names, args.objective, args.decimal)
    aims = {"maximize": args.maximize, "resolution": args.resolution, "noisy": args.noisy}
    loop = Loop(space, args.method, args.seed, evaluations=runs[:2], **aims)
    for x in runs.pending:
        loop.ledger.reserve(x, "earlier")
    result = loop.result(names) if args.plot or args.command == "minima" else None
    if result and args.command == "minima":
        table = result.minima.set_axis(_headings(result, names, args.objective), axis="columns")
        waiting = f" {len(runs.pending)} pending." if len(runs.pending) else ""
        print(result.message + waiting, file=sys.stderr)
    else:
        for sentence in outsiders(space, runs.X):
            print(sentence, file=sys.stderr)
        table = pd.DataFrame(loop.ask_or_raise(args.n), columns=names).assign(
            **{args.objective: ""}
        )
    header = [harmless(name) for name in table.columns]
    print(table.to_csv(index=False, header=header, lineterminator="\n"), end="", flush=True)
    if result and args.plot:
        result.plot(labels=[*names, args.objective]).savefig(args.plot, dpi=150)


def _headings(result: Result, names: list[str], objective: str) -> list[str]:
    last = [unlike(name, [*names, objective]) for name in result.minima.columns[-5:]]
    middle = result.minima.columns[len(names) : -len(names) - len(last)]
    renamed = [name.replace("value", objective) for name in middle]
    return [*names, *renamed, *(f"{name}_sd" for name in names), *last]
