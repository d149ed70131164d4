"""What the commands `find`, `suggest` and `minima` do with their arguments."""

import argparse
import csv
import re
import shlex
import sys
import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from geilm_toolbox import checks
from geilm_toolbox.files import earlier, flags, log, names, sheet
from geilm_toolbox.files.escaping import harmless
from geilm_toolbox.program.program import Command, Program
from geilm_toolbox.result import targets
from geilm_toolbox.result.message import outsiders
from geilm_toolbox.result.result import Result
from geilm_toolbox.search.find import find_minima
from geilm_toolbox.search.loop import Loop
from geilm_toolbox.search.options import SearchOptions
from geilm_toolbox.search.spend import EarlyWarning
from geilm_toolbox.space.choice import Choice
from geilm_toolbox.space.inputs import Input
from geilm_toolbox.space.space import Space

_LEFT_OUT = "…"
_SHORTEST_SECRET = 4  # characters


def find(args: argparse.Namespace) -> None:
    inputs = flags.bounds(args.bounds)
    space, options = _space(inputs), _options(args)
    jobs = checks.count("--jobs", args.jobs, 1)
    _check_targets(args, args.log)
    command = Command(
        args.program, args.template, args.timeout, args.results, args.fail_on, args.allow
    )
    program = Program(command, list(inputs), space, options.spec, options.resolution, args.log)
    _warn_of(program.warnings)
    with program.runner.ending_on_signals(), ThreadPoolExecutor(jobs) as pool:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # the message has them
            warnings.simplefilter("always", EarlyWarning)
            warnings.showwarning = _warn
            result = find_minima(
                program,
                space.inputs,
                args.budget,
                **asdict(options),
                log=args.log,
                executor=pool if jobs > 1 else None,
                asynchronous=True,
                stop_early=args.stop_early,
                same_function=args.same_function,
            )
    _warn_of(program.warnings)
    result = _renumbered(result, _places_in_log(result, args.log, space))
    shown = program.shown()
    args.typed += "".join(f" {_LEFT_OUT if word is None else shlex.quote(word)}" for word in shown)
    hidden = [word for word, seen in zip(args.program, shown, strict=True) if seen is None]
    _present(result, args, list(inputs), options.objective or "y", hidden=hidden)


def from_sheet(args: argparse.Namespace) -> None:
    inputs = flags.bounds(args.bounds)
    space, options = _space(inputs), _options(args, objective=args.objective or "y")
    objective = str(options.objective)
    _check_targets(args, args.file)
    runs = sheet.read(args.file, list(inputs), options.spec, args.decimal, space.choices)
    loop = _loop_on(args.file, runs, space, options)
    if args.command == "minima":
        waiting = f" {len(runs.pending)} pending." if len(runs.pending) else ""
        _present(_renumbered(loop.result(), runs.places), args, list(inputs), objective, waiting)
        return
    for sentence in outsiders(space, runs.X):
        print(sentence, file=sys.stderr)
    results = [name for name in runs.results if not set(name) & set("*?")]
    headings = list(runs.headings or [*inputs, *results])
    points = pd.DataFrame(loop.ask_or_raise(args.n)).set_axis(list(inputs), axis=1)
    marks = (runs.delimiter or ";", ",") if args.decimal == "," or runs.has_decimal_commas else ()
    _print(points.reindex(columns=headings), headings, *marks)
    if args.plot:
        targets.write_plot(args.plot, loop.result().plot(labels=[*inputs, objective]))


def _loop_on(path: Path, runs: sheet.Sheet, space: Space, options: SearchOptions) -> Loop:
    has_rule = options.spec.rule and not options.spec.is_a_name(runs.results)
    has_outputs = bool(has_rule or options.limits or len(runs.results) > 1)
    loop = Loop(space, options if has_outputs else replace(options, objective=None))
    loop.ledger.record(earlier.of_sheet(path, runs, has_outputs), are_earlier=True)
    for x in runs.pending:
        loop.ledger.reserve(x, "earlier")
    return loop


def _space(inputs: dict[str, Input | Choice]) -> Space:
    """With a stand-in for a name that the tables reserve. Only the log and the report show it."""
    own = names.after(names.reserved([*inputs]), [*inputs])
    return Space(dict(zip(own, inputs.values(), strict=True)))


def _options(args: argparse.Namespace, **changes: Any) -> SearchOptions:
    return SearchOptions.among(vars(args) | {"limits": flags.limits(args.limit)} | changes)


def _check_targets(args: argparse.Namespace, runs: Path) -> None:
    """Before any work. The file of the `runs` may be empty still, or not yet exist."""
    for flag, check in ("report", targets.check_report), ("plot", targets.checked_plot):
        if target := getattr(args, flag, None):
            if target.resolve() == runs.resolve():
                raise ValueError(f"--{flag} would overwrite the input file {runs}")
            check(target)


def _places_in_log(result: Result, path: Path, space: Space) -> Sequence[int]:
    """Of each evaluation. The log has them as they ended, and keeps what a search has dropped."""
    logged = log.read(path, space) or []
    table, heading = result.evaluations, result._details.folder_column
    by_folder = defaultdict(list)  # the lines from before there were folders share ""
    for place, evaluation in enumerate(logged):
        by_folder[evaluation.folder].append(place)
    folders = table[heading].tolist() if heading else [""] * len(table)
    # From the end, since what a search drops is its first failures.
    return [(by_folder[folder] or [-1]).pop() for folder in reversed(folders)][::-1]


def _renumbered(result: Result, places: Sequence[int]) -> Result:
    """With each evaluation's number in the user's own file."""
    run = result._details.column("run")
    runs = [pd.NA if k is pd.NA else places[k] for k in result.minima[run]]
    minima = result.minima.assign(**{run: pd.array(runs, dtype="Int64")})
    return replace(result, minima=minima, evaluations=result.evaluations.set_axis(places))


def _present(
    result: Result,
    args: argparse.Namespace,
    inputs: list[str],
    objective: str,
    more: str = "",
    hidden: Sequence[str] = (),
) -> None:
    """The minima under the user's own names, and any picture and report."""
    details, table = result._details, result.minima
    own = dict(zip(details.space.names, inputs, strict=True))
    headings = own | {f"{name}_sd": f"{theirs}_sd" for name, theirs in own.items()}
    is_one_number = objective in details.outputs or not details.outputs
    if is_one_number and details.column("critical") not in table:
        outputs = dict(zip(details.outputs, details.output_columns, strict=True))
        table = table.drop(columns=outputs.get(objective, []))
        headings |= {name: name.replace("value", objective) for name in names.OF_MINIMA}
    printed: list[str] = []
    for name in table:
        printed.append(names.unlike(headings.get(name, name), printed))
    print(result.message + more, file=sys.stderr)
    _print(table, printed)
    result = replace(result, _details=details._replace(objective=objective, command=args.typed))
    if args.plot:
        targets.write_plot(args.plot, result.plot(labels=[*inputs, objective]))
    if args.report:
        _without(hidden, result).report(args.report)


def _without(arguments: Sequence[str], result: Result) -> Result:
    """A failure quotes what the program printed, and that may repeat its arguments."""
    texts = {text for word in arguments for text in (word, *re.split(r"[\s=]", word)[1:])}
    secrets = sorted((text for text in texts if len(text) >= _SHORTEST_SECRET), key=len)

    def hide(text: str) -> str:
        for secret in reversed(secrets):
            text = text.replace(secret, _LEFT_OUT)
        return text

    evaluations = result.evaluations.assign(error=result.evaluations["error"].map(hide))
    return replace(result, message=hide(result.message), evaluations=evaluations)


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"geilm: warning: {message}", file=sys.stderr)


def _warn_of(messages: list[str]) -> None:
    for message in dict.fromkeys(messages):
        _warn(message)
    messages.clear()


def _print(
    table: pd.DataFrame, headings: list[str], delimiter: str = ",", decimal: str = "."
) -> None:
    def text(cell: Any) -> str:
        if isinstance(cell, str):
            return harmless(cell)
        if cell is pd.NA or cell != cell:
            return ""
        return str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)

    writer = csv.writer(sys.stdout, delimiter=delimiter, lineterminator="\n")
    for cells in headings, *table.itertuples(index=False):
        writer.writerow(map(text, cells))
    sys.stdout.flush()
