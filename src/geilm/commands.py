"""What the commands do with their arguments."""

import argparse
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geilm.files import flags, sheet
from geilm.files.text import harmless
from geilm.search import arguments, names
from geilm.search.arguments import Wishes
from geilm.search.evaluate import Objective
from geilm.search.find import Plan, search
from geilm.search.loop import Loop
from geilm.search.program import Program
from geilm.search.result import Result
from geilm.search.summary import outsiders
from geilm.search.workers import Workers
from geilm.space.choice import Choice
from geilm.space.inputs import Input
from geilm.space.outputs import Aim
from geilm.space.space import Space


def run_study(args: argparse.Namespace) -> None:
    from geilm.report import outputs, paper
    from geilm.study import run, settings

    study = settings.load(args.study)
    out = outputs.Outputs.under(args.out or Path("output", study.name), study.name)
    results = run.run(study, out.results, args.jobs, args.scheduler)
    paper.write_all(study, results, out)
    print(paper.summary(results).round(3).to_string(index=False))
    print(f"{len(results):,} runs. Results, tables and figures are in {out.results.parent}")


def _space(inputs: dict[str, Input | Choice]) -> Space:
    """An input makes way for a column of the results. `_print` gives it its name back."""
    reserved = names.reserved(list(inputs))
    return Space(
        {
            names.unlike(name, {*reserved, *inputs}) if name in reserved else name: spec
            for name, spec in inputs.items()
        }
    )


def _wishes(args: argparse.Namespace, aim: Aim) -> Wishes:
    limits = aim.limits or None
    return Wishes(args.maximize, args.resolution, args.noisy, aim.objective, limits, args.threshold)


def _check_targets(args: argparse.Namespace, *sources: Path | None) -> None:
    """Before any work."""
    for flag in "plot", "report":
        if target := getattr(args, flag, None):
            for source in filter(None, sources):
                is_linked = target.exists() and source.exists() and target.samefile(source)
                if is_linked or target.resolve() == source.resolve():
                    raise ValueError(f"--{flag} would overwrite the input file {source}")
            if target.is_dir() or not target.parent.is_dir():
                raise ValueError(
                    f"--{flag} needs the name of a file in a folder that exists, not {target}"
                )


def from_sheet(args: argparse.Namespace) -> None:
    inputs, aim = flags.bounds(args.bounds), Aim(args.objective or "y", flags.limits(args.limit))
    space, objective = _space(inputs), str(aim.objective)
    _check_targets(args, args.file)
    runs = sheet.read(args.file, list(inputs), aim, args.decimal, space.choices)
    has_outputs = aim.limits or (aim.patterns()[0] and not aim.is_a_name(runs.results))
    has_outputs = has_outputs or len(runs.results) > 1
    y = pd.DataFrame(runs.Y, columns=runs.results) if has_outputs else runs.y
    wishes = _wishes(args, aim if has_outputs else Aim())
    loop = Loop(space, args.method, args.seed, None, wishes, (space.labelled(runs.X), y))
    for x in runs.pending:
        loop.ledger.reserve(x, "earlier")
    if args.command == "minima":
        waiting = f" {len(runs.pending)} pending." if len(runs.pending) else ""
        _present(loop.result(), args, list(inputs), objective, waiting)
        return
    for sentence in outsiders(space, runs.X):
        print(sentence, file=sys.stderr)
    results = [name for name in runs.results if len(runs.X) or not set(name) & set("*?")]
    table = pd.DataFrame(loop.ask_or_raise(args.n)).assign(**dict.fromkeys(results, ""))
    _print(table, [*inputs, *results])
    if args.plot:
        loop.result().plot(labels=[*inputs, objective]).savefig(args.plot, dpi=150)


def find(args: argparse.Namespace) -> None:
    inputs, aim = flags.bounds(args.bounds), Aim(args.objective, flags.limits(args.limit))
    space, wishes = _space(inputs), _wishes(args, aim)
    jobs = arguments.count("--jobs", args.jobs, 1)
    _check_targets(args, args.log, args.template)
    folder = args.log.with_name(f"{args.log.name}.runs")
    program = Program(args.program, list(inputs), aim, folder, args.template, args.timeout)
    for name in program.unused():
        print(f"geilm: warning: {{{name}}} is in no argument and no template", file=sys.stderr)
    plan = Plan(args.budget, args.method, None, args.seed, args.stop_early, None, lenient=True)
    f = Objective(program, (), space.choices, aim.needs_names)
    with ThreadPoolExecutor(jobs) as pool, program.ending_with_us():
        workers = Workers(pool if jobs > 1 else None, None, asynchronous=True)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the message has them
            result = search(f, space, wishes, plan, workers, None, args.log)
    _present(result, args, list(inputs), aim.objective or "y")


def _present(
    result: Result, args: argparse.Namespace, inputs: list[str], objective: str, more: str = ""
) -> None:
    """The minima under the user's own names, and any picture and report."""
    scene, table = result._scene, result.minima
    own = dict(zip(scene.space.names, inputs, strict=True))
    headings = own | {f"{name}_sd": f"{theirs}_sd" for name, theirs in own.items()}
    if scene.column("critical") not in table and (objective in table or not scene.outputs):
        table = table.drop(columns=[objective] if objective in scene.outputs else [])
        headings |= {name: name.replace("value", objective) for name in names.OF_MINIMA}
        if objective not in own:  # a late column of this name makes way
            headings.setdefault(objective, f"{objective}_")
    print(result.message + more, file=sys.stderr)
    _print(table, [headings.get(name, name) for name in table])
    result = replace(result, _scene=scene._replace(objective=objective, command=args.typed))
    if args.plot:
        result.plot(labels=[*inputs, objective]).savefig(args.plot, dpi=150)
    if args.report:
        result.report(args.report)


def _print(table: pd.DataFrame, headings: list[str]) -> None:
    cells = table.map(lambda cell: harmless(cell) if isinstance(cell, str) else cell)
    header = [harmless(name) for name in headings]
    print(cells.to_csv(index=False, header=header, lineterminator="\n"), end="", flush=True)
