"""What the commands `find`, `suggest` and `minima` do with their arguments."""

import argparse
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geilm.toolbox import checks
from geilm.toolbox.evaluate.evaluator import UserFunction
from geilm.toolbox.evaluate.program import Program
from geilm.toolbox.evaluate.workers import Workers
from geilm.toolbox.files import flags, names, sheet
from geilm.toolbox.files.escaping import harmless
from geilm.toolbox.result.result import Result
from geilm.toolbox.result.summary import outsiders
from geilm.toolbox.search.find import search
from geilm.toolbox.search.loop import Loop
from geilm.toolbox.search.options import SearchOptions
from geilm.toolbox.space.choice import Choice
from geilm.toolbox.space.inputs import Input
from geilm.toolbox.space.outputs import ObjectiveSpec
from geilm.toolbox.space.space import Space


def _space(inputs: dict[str, Input | Choice]) -> Space:
    """An input makes way for a column of the results. `_print` gives it its name back."""
    reserved = names.reserved(list(inputs))
    return Space(
        {
            names.unlike(name, {*reserved, *inputs}) if name in reserved else name: spec
            for name, spec in inputs.items()
        }
    )


def _options(args: argparse.Namespace, spec: ObjectiveSpec) -> SearchOptions:
    return SearchOptions(
        args.method,
        args.seed,
        maximize=args.maximize,
        resolution=args.resolution,
        noisy=args.noisy,
        spec=spec,
        threshold=args.threshold,
    )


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
    inputs, spec = (
        flags.bounds(args.bounds),
        ObjectiveSpec(args.objective or "y", flags.limits(args.limit)),
    )
    space, objective = _space(inputs), str(spec.objective)
    _check_targets(args, args.file)
    runs = sheet.read(args.file, list(inputs), spec, args.decimal, space.choices)
    has_outputs = spec.limits or (spec.patterns()[0] and not spec.is_a_name(runs.results))
    has_outputs = has_outputs or len(runs.results) > 1
    y = pd.DataFrame(runs.Y, columns=runs.results) if has_outputs else runs.y
    options = _options(args, spec if has_outputs else ObjectiveSpec())
    loop = Loop(space, options, (space.labelled(runs.X), y))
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
    inputs, spec = (
        flags.bounds(args.bounds),
        ObjectiveSpec(args.objective, flags.limits(args.limit)),
    )
    space, options = _space(inputs), _options(args, spec)
    jobs = checks.count("--jobs", args.jobs, 1)
    _check_targets(args, args.log, args.template)
    folder = args.log.with_name(f"{args.log.name}.runs")
    program = Program(args.program, list(inputs), spec, folder, args.template, args.timeout)
    for name in program.unused():
        print(f"geilm: warning: {{{name}}} is in no argument and no template", file=sys.stderr)
    f = UserFunction(program, (), space.choices, spec.needs_names)
    with ThreadPoolExecutor(jobs) as pool, program.ending_with_us():
        workers = Workers(pool if jobs > 1 else None, None, asynchronous=True)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the message has them
            result = search(
                f,
                space,
                options,
                args.budget,
                workers,
                log=args.log,
                stop_early=args.stop_early,
                lenient=True,
            )
    _present(result, args, list(inputs), spec.objective or "y")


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
