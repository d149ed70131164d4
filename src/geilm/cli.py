"""The `geilm` command: arguments in, one call, a clear message out."""

import argparse
import contextlib
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import NoReturn

from geilm.search import METHODS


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
        add(
            "--bounds",
            nargs="+",
            action="extend",
            required=True,
            metavar="NAME=LOW:HIGH",
            help="then any of :log, :periodic and :step=SIZE; equal ends fix an input",
        )
        add("--objective", default="y", metavar="NAME", help="the result's column; default: y")
        add("--maximize", action="store_true", help="look for maxima")
        add(
            "--resolution",
            type=float,
            default=0.025,
            metavar="SHARE",
            help="of the box; default: 0.025",
        )
        add("--noisy", action="store_true", default=None, help="repeat runs where that helps")
        add("--method", choices=METHODS, default="adaptive")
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
        from geilm import commands  # only now, so that --help need not wait for the libraries

        (commands.run_study if args.command == "run" else commands.from_sheet)(args)
