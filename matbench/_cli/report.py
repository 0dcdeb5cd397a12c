"""Show stored results, merged. Where files hold the same cell, the last one named wins.

It reads what --out and --format json write, and needs no plugin.
"""

import argparse
from pathlib import Path

from matbench._cli.flags import add_flags, options_from
from matbench._cli.output import present
from matbench._errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="results files")
    parser.usage = "%(prog)s FILE [FILE ...] [OPTIONS]"
    add_flags(parser, "report")


def run(arguments: argparse.Namespace) -> int:
    from matbench._study.outputs import require_outputs
    from matbench._views.results import load_results

    options = options_from(arguments, "report")
    for output in filter(None, (options.plot, options.html)):
        if output.resolve() in (file.resolve() for file in arguments.files):
            raise UsageError(f"writing {output} would destroy the results in it. Name another file")
    require_outputs(options)
    present(load_results(*arguments.files), options)
    return 0
