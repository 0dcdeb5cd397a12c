"""Show stored results, merged. Where files hold the same cell, the last one named wins.

It reads what --out and --format json write, and needs no plugin.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from matbench._analysis import selection
from matbench._cli.flags import add_flags, options_from
from matbench._cli.output import present
from matbench._errors import UsageError
from matbench._registry import specs
from matbench._results.migrations import as_records
from matbench._views import text

if TYPE_CHECKING:
    from matbench._views.results import Results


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
    present(_selected(load_results(*arguments.files), options.where), options)
    return 0


def _selected(results: Results, conditions: Sequence[str]) -> Results:
    """Apply each NAME=VALUE. Several values of one name are alternatives."""
    wanted: dict[str, list[str]] = {}
    for condition in conditions:
        name, _, values = condition.partition("=")
        if not name.strip() or not values.strip():
            raise UsageError(f"--where needs NAME=VALUE, such as cond=1e6, not '{condition}'")
        listed = re.fullmatch(r"\s*\[(.*)\]\s*", values)  # as in a spec: cond=[1e6,1e8]
        choices = specs.split(listed[1] if listed else values)
        wanted.setdefault(name.strip().replace("-", "_"), []).extend(choices)
    for name, choices in wanted.items():
        if not (kept := results.where(**{name: choices})):
            found = map(text.exactly, selection.values(name, as_records(results)))
            raise UsageError(
                f"no record is left with {name}={','.join(choices)}. Its values: {text.some(found)}"
            )
        results = kept
    return results
