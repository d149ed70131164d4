"""The `geilm` command: arguments in, one call, a clear message out."""

import argparse
import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from geilm.core.defaults import METHODS, RESOLUTION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="geilm", description="Find all local minima of an expensive function.")
    parser.add_argument("--version", action="version", version=metadata.version("geilm"))
    commands = parser.add_subparsers(dest="command", required=True)

    run = commands.add_parser("run", help="run a study, and write its tables and figures")
    run.add_argument("study", help="a settings file, or a built-in name such as quick")
    run.add_argument("--out", type=Path, metavar="DIR", help="default: output/<study>")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="worker processes; default: all cores")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to use instead")

    find = commands.add_parser(
        "find", help="search on an external program, and print the minima as CSV"
    )
    suggest = commands.add_parser("suggest", help="print the next points to run, as CSV")
    suggest.add_argument("-n", type=int, default=1, help="how many points; default: 1")
    minima = commands.add_parser("minima", help="print the minima found so far, as CSV")
    for command in find, suggest, minima:
        _add_search(command.add_argument)
    for add in suggest.add_argument, minima.add_argument:
        add("file", type=Path, help="the runs so far: CSV, TSV or xlsx; an empty result is pending")
        add(
            "--decimal",
            choices=".,",
            metavar="MARK",
            help="'.' or ',': the file's, and that of new points",
        )
    for add in find.add_argument, minima.add_argument:
        add("--report", type=Path, metavar="FILE", help="also write a report, as one HTML file")
    _add_program(find.add_argument)
    return parser


def _add_search(add: Callable[..., object]) -> None:
    add(
        "--bounds",
        nargs="+",
        action="extend",
        required=True,
        metavar="NAME=LOW:HIGH",
        help="then any of :log, :periodic and :step=SIZE; equal ends fix an input; "
        "NAME=LABEL,LABEL is a category",
    )
    add(
        "--objective",
        metavar="NAME",
        help="the result's name, by default y; or 'max(line_*)', 'min(...)' or 'squares(...)'",
    )
    add("--maximize", action="store_true", help="look for maxima")
    add(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH",
        help="on an output or a pattern; an end may be empty; may be given again",
    )
    add("--threshold", type=float, metavar="VALUE", help="only minima better than this matter")
    add(
        "--resolution",
        type=float,
        default=RESOLUTION,
        metavar="SHARE",
        help=f"of the box; default: {RESOLUTION}",
    )
    add("--noisy", action="store_true", default=None, help="repeat runs where that helps")
    add("--method", choices=METHODS, default="adaptive")
    add("--seed", type=int, default=0)
    add("--plot", type=Path, metavar="IMAGE", help="also draw the runs and the minima")


def _add_program(add: Callable[..., object]) -> None:
    add(
        "--budget", type=int, required=True, metavar="N", help="all runs, those in the log included"
    )
    add(
        "--log",
        type=Path,
        required=True,
        metavar="FILE",
        help="a CSV file to write and resume from",
    )
    add("--jobs", type=int, default=1, metavar="N", help="runs at a time; default: 1")
    add("--template", type=Path, metavar="FILE", help="an input file, with {name} for each input")
    add("--timeout", type=float, metavar="SECONDS", help="after which a run is a failure")
    add("--results", metavar="FILE", help="read this file of each run, not its standard output")
    add(
        "--fail-on",
        action="append",
        default=[],
        metavar="TEXT",
        help="a run that prints this is a failure; may be given again",
    )
    add("--stop-early", action="store_true", help="end once the advice is to stop")
    add(
        "program",
        nargs="*",
        metavar="-- PROGRAM ARGUMENT",
        help="{name} or {name:.6g} stands for an input",
    )


def _parse(words: list[str]) -> argparse.Namespace:
    """A program's own arguments never reach the parser, which would drop a second `--`."""
    parser = _parser()
    end = words.index("--") if words[:1] == ["find"] and "--" in words else len(words)
    args = parser.parse_args(words[:end])
    if args.command == "find":
        if args.program or not words[end + 1 :]:
            parser.error("find needs its program at the end, after --")
        args.program = words[end + 1 :]
    args.typed = shlex.join(["geilm", *words])
    return args


@contextlib.contextmanager
def short_errors() -> Iterator[None]:
    """Turn what a user can mend into one line and a non-zero exit."""
    try:
        yield
    except (ValueError, OSError, RuntimeError) as error:
        print(f"geilm: error: {' '.join(str(error).split())}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        print("\ngeilm: interrupted; the same command carries on from here", file=sys.stderr)
        sys.exit(130)


def _run_study(args: argparse.Namespace) -> None:
    from geilm.report import outputs, paper
    from geilm.study import run, settings

    study = settings.load(args.study)
    out = outputs.Outputs.under(args.out or Path("output", study.name), study.name)
    results = run.run(study, out.results, args.jobs, args.scheduler)
    paper.write_all(study, results, out)
    print(paper.summary(results).round(3).to_string(index=False))
    print(f"{len(results):,} runs. Results, tables and figures are in {out.results.parent}")


def main(argv: Sequence[str] | None = None) -> None:
    """Each command imports its libraries only now, so that --help need not wait for them."""
    args = _parse(list(sys.argv[1:] if argv is None else argv))
    with short_errors():
        if args.command == "run":
            return _run_study(args)
        from geilm.toolbox import commands

        return commands.find(args) if args.command == "find" else commands.from_sheet(args)
