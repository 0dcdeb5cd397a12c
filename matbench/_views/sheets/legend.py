"""The sentences under the problems' tables, which say how to read their figures."""

from collections.abc import Iterator, Sequence

from matbench._analysis.analysis import Analysis
from matbench._analysis.rows import Row, solved, time_caveats
from matbench._results.descriptions import SECONDS
from matbench._results.records import Record
from matbench._views import notes

_STOPS = {
    "self": "Under --stop self the tolerance bounds the change in a step, and not the error.",
    "residual": "Under --stop residual the tolerance bounds the residual, and not the error.",
}


def legend(analysis: Analysis) -> str:
    """Say what these figures need said, and no more."""
    return " ".join(_sentences(analysis))


def _sentences(analysis: Analysis) -> Iterator[str]:
    rows = [row for group in analysis.groups for row in group.rows]
    records = [record for row in rows for record in row.records if record["status"] != "skipped"]
    judged = [record for record in records if record["settings"]["steps"] is None]
    at_limit = [row for row in rows if row.at_limit]
    if records:
        yield f"Errors are relative{_tolerance(judged)}."
    for stop in sorted({record["settings"]["stop"] for record in judged} & _STOPS.keys()):
        yield _STOPS[stop]
    if len(judged) < len(records):
        yield "After a fixed number of steps, the least error is first."
    if any(analysis.work_differs(group.rows) for group in analysis.groups):
        yield notes.UNEQUAL_STEPS
    if any(record["best_iteration"] and not solved(record) for record in records):
        yield "A failed run shows its best step."
    if any(row.iterates for row in at_limit):
        yield "A run at the limit shows the step that reached it."
    if any(len(row.records) > 1 for row in rows):
        ended = "converged" if judged else "completed"
        limit = " or reached the limit" if at_limit else ""
        yield f"Figures are medians over the seeds that {ended}{limit}, if any did."
    yield from (measure.note for measure in analysis.columns(rows) if measure.note)
    if any(record["bounds"] for record in records):
        yield "< means too small to measure."
    if any(record["incomplete"] for record in records):
        yield notes.INCOMPLETE
    yield from _stars(analysis, rows)
    yield from notes.on_versions(rows)
    yield from notes.on_times(time_caveats(analysis.groups))


def _tolerance(records: Sequence[Record]) -> str:
    """State the tolerance, or the default of each precision. Titles give any others."""
    tolerances = {record["settings"]["tol"] for record in records}
    if len(tolerances) == 1:
        return f"; the tolerance is {tolerances.pop():.2g}"
    defaults = dict.fromkeys(
        f"{r['settings']['tol']:.2g} in {r['precision']}" for r in records if r["default_tol"]
    )
    if len(defaults) < 2:
        return ""
    rest = "" if all(record["default_tol"] for record in records) else ", unless a title gives it"
    return f"; the tolerance is {', '.join(defaults)}{rest}"


def _stars(analysis: Analysis, rows: Sequence[Row]) -> Iterator[str]:
    # The error ranks without having a column, and so has no star to explain.
    starred = {m for row, m in analysis.stars.items() if m in analysis.columns([row])}
    if not starred:
        return
    kinds = sorted("fastest" if m.unit == SECONDS else f"best in {m.label}" for m in starred)
    sentence = f"A star (*) marks the clearly {' or '.join(kinds)}"
    if len({row.value_only for row in rows if row.converged}) > 1:
        sentence += " with a derivative"
    by_matrix = analysis.contests_by_matrix.values()
    if any(len(held) > len({one.task.value_only for one in held}) for held in by_matrix):
        sentence += " in each precision"
    yield f"{sentence}."
