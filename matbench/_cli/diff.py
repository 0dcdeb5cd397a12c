"""Report what changed between two results files, and exit 3 on a regression.

A regression is a cell that fails in a worse way, takes more steps, is slower beside
a fixed workload, or is worse in any metric by more than the slack that the metric
declares. Times from different or shared machines are shown but not judged.
"""

import argparse
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from matbench._analysis import changes
from matbench._analysis.changes import Change, Difference, Verdict
from matbench._analysis.measures import ERROR, named
from matbench._analysis.rows import DOUBLE
from matbench._analysis.timings import TIME
from matbench._errors import UsageError, warn
from matbench._results.migrations import as_records
from matbench._results.records import PARTS, Record, cell_of, conditions_of
from matbench._views import text

_CELL = (*PARTS, "seed", "order")
_AXES = ("steps", "tol", "scale")
_SECTIONS: dict[Verdict, str] = {
    "regression": "regression",
    "improvement": "improvement",
    "change": "other change",
}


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
        print(json.dumps(_as_json(found), indent=2, allow_nan=False))
    else:
        print("\n".join(_as_lines(found, arguments.old, arguments.new, _swept([*old, *new]))))
    return 3 if found.count("regression") else 0


def _factor(given: str) -> float:
    try:
        factor = float(given)
    except ValueError:
        factor = math.nan
    if not factor > 1:
        raise argparse.ArgumentTypeError(f"'{given}' is not a number above 1")
    return factor


def _as_json(found: Difference) -> dict[str, Any]:
    def cell(record: Record) -> dict[str, Any]:
        return dict(zip(_CELL, cell_of(record), strict=True)) | _settings(record, _AXES)

    def described(change: Change) -> dict[str, Any]:
        old, new = change.pair
        return cell(new) | {
            "quantity": change.quantity,
            "old": change.old,
            "new": change.new,
            "old_is_bound": change.measure is not None and change.measure.is_bound(old),
            "new_is_bound": change.measure is not None and change.measure.is_bound(new),
            "verdict": change.verdict,
            "note": change.note,
        }

    return {
        "compared": found.compared,
        "regressions": found.count("regression"),
        "improvements": found.count("improvement"),
        "changes": [described(change) for change in found.changes],
        "only_old": [cell(record) for record in found.only_old],
        "only_new": [cell(record) for record in found.only_new],
        "warnings": found.warnings,
    }


def _as_lines(found: Difference, old: Path, new: Path, axes: Sequence[str]) -> Iterator[str]:
    counts = []
    for verdict, noun in _SECTIONS.items():
        items = [(c.pair.new, _sentence(c)) for c in found.changes if c.verdict == verdict]
        yield from _section(f"{noun.capitalize()}s", items, axes)
        if items:
            counts.append(text.count(len(items), noun))
        elif verdict == "regression":
            counts.append("no regressions")
    for path, records in ((old, found.only_old), (new, found.only_new)):
        where = f"in {text.clean(path)}"
        yield from _section(f"Only {where}", [(r, r["status"]) for r in records], axes)
        if records:
            counts.append(f"{len(records)} only {where}")
    yield f"{text.count(found.compared, 'cell')} compared: {', '.join(counts)}."


def _section(
    heading: str, items: Sequence[tuple[Record, str]], axes: Sequence[str]
) -> Iterator[str]:
    """List what is said of each record, under its problem and after its method."""
    if not items:
        return
    problems: dict[str, list[tuple[str, str]]] = {}
    for record, sentence in items:
        problem = f"{record['function']} of {record['matrix']}, seed {record['seed']}"
        if record["order"] > 1:
            problem += f", order {record['order']}"
        problem += "".join(f", {n} {v:g}" for n, v in _settings(record, axes).items() if v)
        method = " + ".join(filter(None, (record["scheme"], record["derivative"])))
        if record["precision"] != DOUBLE:
            method += f" in {record['precision']}"
        problems.setdefault(problem, []).append((text.clean(method), text.clean(sentence)))
    yield heading
    for problem, lines in problems.items():
        width = max(len(method) for method, _ in lines)
        yield f"  {text.clean(problem)}"
        yield from (f"    {method:{width}}  {sentence}" for method, sentence in lines)
    yield ""


def _swept(records: Sequence[Record]) -> list[str]:
    """The axes that tell some of these records apart."""
    return [axis for axis in _AXES if len({conditions_of(r).get(axis) for r in records}) > 1]


def _settings(record: Record, axes: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in record["settings"].items() if name in axes}


def _sentence(change: Change) -> str:
    def shown(value: str | float | None, record: Record) -> str:
        if change.measure is None or value is None or isinstance(value, str):
            return str(value or "none")
        mark = "<" if change.measure.is_bound(record) else ""
        return (">" if change.measure.is_incomplete(record) else mark) + text.number(
            change.measure.unit, value
        )

    name = change.measure.name if change.measure else change.quantity
    sentence = f"{name} {shown(change.old, change.pair.old)} → {shown(change.new, change.pair.new)}"
    return f"{sentence} ({change.note})" if change.note else sentence
