"""The `geilm` command: arguments in, one call, a clear message out."""

import argparse
import contextlib
import re
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

import pandas as pd

from geilm.core.box import Box
from geilm.files import sheet
from geilm.files.text import harmless
from geilm.search import methods
from geilm.search.result import Result
from geilm.search.search import Search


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

    suggest = commands.add_parser("suggest", help="print the next points to run, as CSV")
    suggest.add_argument("-n", type=int, default=1, help="how many points; default: 1")
    minima = commands.add_parser("minima", help="print the minima found so far, as CSV")
    for command in suggest, minima:
        add = command.add_argument
        add("file", type=Path, help="the runs so far: CSV, TSV or xlsx; an empty result is pending")
        add("--bounds", nargs="+", action="extend", required=True, metavar="NAME=LOW:HIGH")
        add("--objective", default="y", metavar="NAME", help="the result's column; default: y")
        add("--maximize", action="store_true", help="look for maxima")
        add("--method", choices=methods.NAMES, default="adaptive")
        add("--seed", type=int, default=0)
        add(
            "--decimal", choices=".,", metavar="MARK", help="'.' or ',', if the file leaves it open"
        )
        add("--plot", type=Path, metavar="IMAGE", help="also draw the runs and the minima")
    return parser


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


def main(argv: Sequence[str] | None = None) -> None:
    args = _parser().parse_args(argv)
    with short_errors():
        (_run if args.command == "run" else _from_sheet)(args)


def _run(args: argparse.Namespace) -> None:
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


def _from_sheet(args: argparse.Namespace) -> None:
    box = _box(args.bounds)
    if args.plot and args.plot.exists() and args.plot.samefile(args.file):
        raise ValueError("--plot would overwrite the input file")
    runs = sheet.read(args.file, box, args.objective, args.decimal)
    # The user's names go only on the output, so that none can clash with a result's columns.
    plain_box = Box.of(zip(box.lower, box.upper, strict=True))
    search = Search(plain_box, args.method, args.seed, maximize=args.maximize, evaluations=runs[:2])
    for x in runs.pending:
        search._reserve(x, "earlier")
    result = search.result() if args.plot or args.command == "minima" else None
    if result and args.command == "minima":
        table = result.minima.set_axis(_headings(result, box, args.objective), axis="columns")
        waiting = f" {len(runs.pending)} pending." if len(runs.pending) else ""
        print(result.message + waiting, file=sys.stderr)
    else:
        table = pd.DataFrame(search.ask(args.n), columns=box.names).assign(**{args.objective: ""})
    header = [harmless(name) for name in table.columns]
    print(table.to_csv(index=False, header=header, lineterminator="\n"), end="", flush=True)
    if result and args.plot:
        from geilm.search.plot import draw

        draw(result, [*box.names, args.objective]).savefig(args.plot, dpi=150)


def _headings(result: Result, box: Box, objective: str) -> list[str]:
    middle = result.minima.columns[box.dim : -box.dim]
    renamed = [name.replace("value", objective) for name in middle]
    return [*box.names, *renamed, *(f"{name}_sd" for name in box.names)]
