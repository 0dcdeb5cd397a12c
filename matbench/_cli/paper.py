"""Reproduce the paper's experiment, and print its claims beside what was measured.

The paper is "On using the complex step method for the approximation of Fréchet
derivatives of matrix functions in automorphism groups". Its four plots, the
claims and the records go to a folder, from which an interrupted run resumes.
"""

import argparse
import sys
from pathlib import Path

from matbench._cli.output import exit_code, measure
from matbench._errors import UsageError, unknown
from matbench._options import resolve

_FORMATS = ("table", "json")
_SEEDS, _FOLDER = "0-4", "paper-results"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, metavar, hint in (
        ("--n", "N", "size of the matrices (default: 400)"),
        ("--cond", "COND", "their condition number (default: 80)"),
        ("--seeds", "0,1,2", f"seeds, or a range (default: {_SEEDS})"),
        ("--functions", "NAMES", "sign (default), sqrt, polar"),
        ("--matrices", "NAMES", "symplectic (default), pseudo-orthogonal, perplectic"),
    ):
        parser.add_argument(flag, metavar=metavar, action="append", help=hint)
    parser.add_argument("--jobs", metavar="N", help="run on this many worker processes")
    parser.add_argument("--format", metavar="NAME", default="table", help="table (default) or json")
    parser.add_argument(
        "--out-dir", metavar="DIR", default=_FOLDER, help=f"where to write (default: {_FOLDER})"
    )


def run(arguments: argparse.Namespace) -> int:
    given = vars(arguments) | {"seeds": arguments.seeds or _SEEDS}
    command, folder = given.pop("command"), given.pop("out_dir")
    if arguments.format not in _FORMATS:
        raise unknown("format", arguments.format, _FORMATS)
    if not folder:
        raise UsageError("--out-dir is empty. Name a folder, or . for this one")
    options = resolve(given)

    from matbench._paper.reproduction import Reproduction

    paper = Reproduction(options, Path(folder).expanduser(), command)
    # If it is cut short, the folder keeps the table and plots of the last run that was whole.
    measure(paper, lambda: print(paper.render(options.format)), folder)
    try:
        print(paper.render(options.format))
    finally:
        paper.write()
    print(f"the plots, claims and records are in {folder}", file=sys.stderr)
    return exit_code(paper.records)
