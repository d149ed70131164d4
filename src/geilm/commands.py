"""What `geilm run`, `geilm suggest` and `geilm minima` do with their arguments."""

import argparse
import re
import sys
from pathlib import Path

import pandas as pd

from geilm.core.box import Box
from geilm.files import sheet
from geilm.files.text import harmless
from geilm.search.loop import Loop
from geilm.search.result import Result, unlike


def run_study(args: argparse.Namespace) -> None:
    from geilm.report import outputs, paper
    from geilm.study import run, settings

    study = settings.load(args.study)
    out = outputs.Outputs.under(args.out or Path("output", study.name), study.name)
    results = run.run(study, out.results, args.jobs, args.scheduler)
    paper.write_all(study, results, out)
    print(paper.summary(results).round(3).to_string(index=False))
    print(f"{len(results):,} runs. Results, tables and figures are in {out.results.parent}")


def _box(items: list[str]) -> Box:
    bounds: dict[str, tuple[str, ...]] = {}
    for item in items:
        match = re.fullmatch(r"(.*\S)\s*=([^:=]+):([^:=]+)", item.strip())
        if not match:
            raise ValueError(f"--bounds takes NAME=LOW:HIGH, such as load=0:2, not {item!r}")
        if match[1] in bounds:
            raise ValueError(f"--bounds names {match[1]} twice")
        bounds[match[1]] = match.groups()[1:]
    return Box.of(bounds)


def from_sheet(args: argparse.Namespace) -> None:
    box = _box(args.bounds)
    if args.plot and args.plot.exists() and args.plot.samefile(args.file):
        raise ValueError("--plot would overwrite the input file")
    runs = sheet.read(args.file, box, args.objective, args.decimal)
    # The user's names go only on the output, so that none can clash with a result's columns.
    plain_box = Box.of(zip(box.lower, box.upper, strict=True))
    loop = Loop(plain_box, args.method, args.seed, maximize=args.maximize, evaluations=runs[:2])
    for x in runs.pending:
        loop.ledger.reserve(x, "earlier")
    result = loop.result(box.names) if args.plot or args.command == "minima" else None
    if result and args.command == "minima":
        table = result.minima.set_axis(_headings(result, box, args.objective), axis="columns")
        waiting = f" {len(runs.pending)} pending." if len(runs.pending) else ""
        print(result.message + waiting, file=sys.stderr)
    else:
        table = pd.DataFrame(loop.ask(args.n), columns=box.names).assign(**{args.objective: ""})
    header = [harmless(name) for name in table.columns]
    print(table.to_csv(index=False, header=header, lineterminator="\n"), end="", flush=True)
    if result and args.plot:
        result.plot(labels=[*box.names, args.objective]).savefig(args.plot, dpi=150)


def _headings(result: Result, box: Box, objective: str) -> list[str]:
    last = [unlike(name, [*box.names, objective]) for name in result.minima.columns[-2:]]
    middle = result.minima.columns[box.dim : -box.dim - len(last)]
    renamed = [name.replace("value", objective) for name in middle]
    return [*box.names, *renamed, *(f"{name}_sd" for name in box.names), *last]
