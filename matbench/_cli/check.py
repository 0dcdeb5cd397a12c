"""Test components against what they declare, by running them on small, easy matrices.

A NAME is a component or a spec such as 'name[key=[3,4]]', a kind such as schemes,
or a package. With none, everything is checked. The exit code is 1 if a check
fails or a plugin did not load. A component that crashes or hangs fails alone.
"""

from __future__ import annotations

import argparse
import collections
import json
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from matbench._cli.flags import add_flag
from matbench._cli.output import console
from matbench._views.text import clean

if TYPE_CHECKING:
    from rich.console import Console

    from matbench._checks.examine import Report

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}
_MARGIN = " " * 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", metavar="NAME", nargs="*", help="specs, kinds or packages")
    parser.add_argument(
        "--format", choices=("table", "json"), default="table", help="json also gives every skip"
    )
    add_flag(parser, "plugin")


def run(arguments: argparse.Namespace) -> int:
    from matbench._checks.examine import Examiner, load_report
    from matbench._checks.isolated import examine_apart
    from matbench._registry.defaults import DISTRIBUTION
    from matbench._registry.kinds import KINDS
    from matbench._registry.registry import Registry

    files, names = arguments.plugin or (), arguments.names or [*KINDS.values()]
    registry, screen = Registry(files), console()
    examiner = Examiner(registry, names)
    reports: list[Report] = []

    def add(report: Report) -> None:
        if arguments.format == "table":
            _show(screen, report, reports[-1] if reports else None)
        reports.append(report)

    if all(entry.package == DISTRIBUTION for entry in registry.entries):
        for report in examiner.reports():
            add(report)
    else:
        examine_apart(files, names, add)
    for failure in registry.failures:
        add(load_report(failure))
    if arguments.format == "json":
        print(json.dumps([row for report in reports for row in _rows(report)], indent=2))
    else:
        counts = collections.Counter(report.status for report in reports)
        screen.print("\n" + ", ".join(f"{counts[status]} {status}" for status in _STYLES))
    return 1 if any(report.status == "failed" for report in reports) else 0


def _rows(report: Report) -> Iterator[dict[str, Any]]:
    about = {key: getattr(report, key) for key in ("kind", "name", "package", "version")}
    return (about | verdict._asdict() for verdict in report.verdicts)


def _show(screen: Console, report: Report, previous: Report | None) -> None:
    from rich.text import Text

    if previous is None or (previous.kind, previous.package) != (report.kind, report.package):
        heading = (f"{report.kind}s", "bold"), f" from {clean(report.package)}"
        screen.print(Text.assemble("\n" if previous else "", *heading))
    first, *rest = _lines(report, max(screen.width - len(_MARGIN), 20))
    status = f"  {report.status}".ljust(len(_MARGIN))
    screen.print(Text.assemble((status, _STYLES[report.status]), first))
    for line in rest:
        screen.print(_MARGIN + line)


def _lines(report: Report, width: int) -> list[str]:
    """What passed, on one line; or else what failed or why nothing ran, with reasons."""
    verdicts = [verdict for verdict in report.verdicts if verdict.status == report.status]
    if report.status == "passed":
        paragraphs = [f"{report.name}: {', '.join(verdict.check for verdict in verdicts)}"]
    else:
        alike = collections.defaultdict(list)
        for verdict in verdicts:
            alike[verdict.reason].append(verdict.check)
        paragraphs = [report.name, *(f"{', '.join(v)}: {reason}" for reason, v in alike.items())]
    wrapper = textwrap.TextWrapper(width, subsequent_indent="  ", break_on_hyphens=False)
    return [line for paragraph in paragraphs for line in wrapper.wrap(clean(paragraph))]
