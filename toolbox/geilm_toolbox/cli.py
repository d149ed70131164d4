"""The arguments of the commands `find`, `suggest` and `minima`, whose docstrings are their help.

Each imports its libraries only when it runs, so that --help need not wait for them.
"""

import shlex
from argparse import BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path

from geilm.cli import Parser
from geilm_toolbox.defaults import METHODS, RESOLUTION


def find(words: list[str]) -> None:
    """search on an external program, and print the minima as CSV"""
    parser = _parser("find", _add_report, _add_program)
    # A program's own arguments never reach the parser, which would drop a second `--`.
    end = words.index("--") if "--" in words else len(words)
    args = parser.parse_args(words[:end])
    if args.program or not words[end + 1 :]:
        parser.error("find needs its program at the end, after --")
    args.program, args.typed = words[end + 1 :], shlex.join(["geilm", "find", *words[: end + 1]])
    from geilm_toolbox import commands

    commands.find(args)


def suggest(words: list[str]) -> None:
    """print the next points to run, as CSV"""
    parser = _parser("suggest", _add_sheet)
    parser.add_argument("-n", type=int, default=1, help="how many points; default: 1")
    _from_sheet(parser, words)


def minima(words: list[str]) -> None:
    """print the minima found so far, as CSV"""
    _from_sheet(_parser("minima", _add_sheet, _add_report), words)


def _from_sheet(parser: Parser, words: list[str]) -> None:
    args = parser.parse_args(words)
    args.typed = shlex.join(["geilm", args.command, *words])
    from geilm_toolbox import commands

    commands.from_sheet(args)


def _parser(command: str, *groups: Callable[[Callable[..., object]], None]) -> Parser:
    parser = Parser(prog=f"geilm {command}")
    parser.set_defaults(command=command)
    for add_group in _add_search, *groups:
        add_group(parser.add_argument)
    return parser


def _add_sheet(add: Callable[..., object]) -> None:
    add("file", type=Path, help="the runs so far: CSV, TSV or xlsx; an empty result is pending")
    add(
        "--decimal",
        choices=".,",
        metavar="MARK",
        help="'.' or ',': the file's, and that of new points",
    )


def _add_report(add: Callable[..., object]) -> None:
    add("--report", type=Path, metavar="FILE", help="also write a report, as one HTML file")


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
    add("--noisy", action=BooleanOptionalAction, help="smooth the values; or trust each")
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
    add(
        "--allow",
        action="append",
        default=[],
        metavar="TEXT",
        help="a line with this is harmless, whatever it says; may be given again",
    )
    add("--same-function", action="store_true", help="resume the log whatever has changed")
    add("--stop-early", action="store_true", help="end once the advice is to stop")
    add(
        "program",
        nargs="*",
        metavar="-- PROGRAM ARGUMENT",
        help="{name} or {name:.6g} stands for an input",
    )
