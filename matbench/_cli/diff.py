"""Report what changed between two results files, and exit 3 on a regression.

A regression is a cell that fails in a worse way, takes more steps, is slower beside
a fixed workload, or is worse in any metric by more than the slack that the metric
declares. Times from different or shared machines are shown but not judged.
"""

import argparse
import json
import math
from pathlib import Path

from matbench._analysis import changes
from matbench._analysis.measures import ERROR, named
from matbench._analysis.timings import TIME
from matbench._errors import UsageError, warn
from matbench._results.migrations import as_records
from matbench._views.changes import as_json, as_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", metavar="OLD", type=Path, help="from --out or --format json")
    parser.add_argument("new", metavar="NEW", type=Path, help="the results to judge against it")
    parser.add_argument("--format", choices=("table", "json"), default="table")
    for flag, default, what in (
        ("--time-factor", named(TIME, {}).slack, "a time"),
        ("--error-factor", ERROR.slack, "an error"),
    ):
        hint = f"how many times {what} must change to count; inf for never (default: {default:g})"
        parser.add_argument(flag, metavar="X", type=_factor, help=hint)


def run(arguments: argparse.Namespace) -> int:
    from matbench._views.results import load_results

    old, new = (as_records(load_results(path)) for path in (arguments.old, arguments.new))
    for path, records in ((arguments.old, old), (arguments.new, new)):
        if not records:
            raise UsageError(f"{path} holds no results. Write some with matbench compare --out")
    found = changes.compare(old, new, arguments.time_factor, arguments.error_factor)
    if not found.compared:
        raise UsageError(
            f"{arguments.old} and {arguments.new} have no cell in common. Run both studies with "
            "the same functions, matrices, schemes, derivatives, precisions, seeds, scale "
            "and order"
        )
    for warning in found.warnings:
        warn(warning)
    if arguments.format == "json":
        print(json.dumps(as_json(found), indent=2, allow_nan=False))
    else:
        print("\n".join(as_lines(found, str(arguments.old), str(arguments.new), [*old, *new])))
    return 3 if found.count("regression") else 0


def _factor(given: str) -> float:
    try:
        factor = float(given)
    except ValueError:
        factor = math.nan
    if not factor > 1:
        raise argparse.ArgumentTypeError(f"'{given}' is not a number above 1")
    return factor
