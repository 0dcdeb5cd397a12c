"""The difference between two studies, as lines of text and as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

from matbench._analysis.changes import Change, Difference, Verdict
from matbench._analysis.figures import Figure
from matbench._analysis.rows import DOUBLE
from matbench._results.records import PARTS, Record, cell_of, conditions_of
from matbench._views import text

_CELL = (*PARTS, "seed", "order")
_AXES = ("steps", "tol", "scale")
_NOUNS: dict[Verdict, str] = {
    "regression": "regression",
    "improvement": "improvement",
    "change": "other change",
}


def as_json(found: Difference) -> dict[str, Any]:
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


def as_lines(found: Difference, old: str, new: str, records: Sequence[Record]) -> Iterator[str]:
    """List the changes by verdict, and count them. `old` and `new` name the files of `records`."""
    swept = [axis for axis in _AXES if len({conditions_of(r).get(axis) for r in records}) > 1]
    counts = [] if found.count("regression") else ["no regressions"]
    for verdict, noun in _NOUNS.items():
        if items := [(c.pair.new, _sentence(c)) for c in found.changes if c.verdict == verdict]:
            yield from _section(f"{noun.capitalize()}s", items, swept)
            counts.append(text.count(len(items), noun))
    for file, only in ((text.clean(old), found.only_old), (text.clean(new), found.only_new)):
        if only:
            yield from _section(f"Only in {file}", [(r, r["status"]) for r in only], swept)
            counts.append(f"{len(only)} only in {file}")
    yield f"{text.count(found.compared, 'cell')} compared: {', '.join(counts)}."


def _section(
    heading: str, items: Sequence[tuple[Record, str]], swept: Sequence[str]
) -> Iterator[str]:
    """List what is said of each record, under its problem and after its method."""
    problems: dict[str, list[tuple[str, str]]] = {}
    for record, sentence in items:
        line = text.clean(_method(record)), text.clean(sentence)
        problems.setdefault(_problem(record, swept), []).append(line)
    yield heading
    for problem, lines in problems.items():
        width = max(len(method) for method, _ in lines)
        yield f"  {text.clean(problem)}"
        yield from (f"    {method:{width}}  {sentence}" for method, sentence in lines)
    yield ""


def _problem(record: Record, swept: Sequence[str]) -> str:
    words = [f"{record['function']} of {record['matrix']}", f"seed {record['seed']}"]
    if record["order"] > 1:
        words.append(f"order {record['order']}")
    words += [f"{name} {value:g}" for name, value in _settings(record, swept).items() if value]
    return ", ".join(words)


def _method(record: Record) -> str:
    method = text.joined(" + ", record["scheme"], record["derivative"])
    return method if record["precision"] == DOUBLE else f"{method} in {record['precision']}"


def _settings(record: Record, axes: Sequence[str]) -> dict[str, Any]:
    return {name: value for name, value in record["settings"].items() if name in axes}


def _sentence(change: Change) -> str:
    measure = change.measure

    def shown(value: str | float | None, record: Record) -> str:
        if measure is None or value is None or isinstance(value, str):
            return str(value or "none")
        bound, incomplete = measure.is_bound(record), measure.is_incomplete(record)
        return text.figure(measure, Figure(value, value, value, bound=bound, incomplete=incomplete))

    name = measure.name if measure else change.quantity
    sentence = f"{name} {shown(change.old, change.pair.old)} → {shown(change.new, change.pair.new)}"
    return f"{sentence} ({change.note})" if change.note else sentence
