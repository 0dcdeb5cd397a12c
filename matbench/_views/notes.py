"""What a reader must know to read the figures rightly."""

from collections.abc import Iterator, Sequence

from matbench._analysis.measures import FLOPS
from matbench._analysis.rows import Group, Row
from matbench._analysis.stats import gather
from matbench._analysis.timings import Caveats
from matbench._views import names, text

UNEQUAL_STEPS = f"Equal steps are not equal work. To count all of it, add --metrics {FLOPS}."
INCOMPLETE = "> marks a count that misses work done outside the algebra."


def of_group(group: Group) -> list[str]:
    """List the notes on one matrix: its generator's, its reference's, and who is at its limit."""
    problems = (record["problem"] for record in group.records)
    notes = [problem["note"] for problem in problems if problem and problem["note"]]
    if group.zero_derivative:
        notes.append("the derivative is zero, so its error is relative to ‖f(A)‖‖E‖/‖A‖")
    if error := group.rough_reference:
        notes.append(f"the reference is good to {error:.0e} and cannot judge the tolerance")

    def limit(row: Row) -> str:
        seeds = len(row.records)
        where = "" if row.at_limit == seeds else f" on {row.at_limit} of {seeds} seeds"
        if group.is_as_accurate_as_possible(row):
            return f"as accurate as this matrix allows{where}"
        return f"within what rounding A could cause{where}"

    for rows in gather((row for row in group.rows if row.at_limit), limit):
        notes.append(f"{limit(rows[0])}: {names.in_group(group, rows)}")
    return list(dict.fromkeys(notes))


def on_times(caveats: Caveats) -> Iterator[str]:
    if caveats.apart:
        yield "Some rivals were not timed together, so small gaps in time mean nothing."
    if caveats.anchored:
        yield "Methods added later are compared through their race against the leader."
    if caveats.overhead:
        which = "matrices this small" if caveats.overhead == 1 else "the smallest of these matrices"
        yield f"On {which}, times are mostly Python's overhead."
    if caveats.shared_machine:
        yield "Timings shared the machine."
    if caveats.emulated:
        yield f"Emulated, so not timed: {text.some(caveats.emulated)}."


def on_versions(rows: Sequence[Row]) -> Iterator[str]:
    if changed := dict.fromkeys(row.scheme or row.derivative for row in rows if row.version):
        yield f"The code of {text.some(changed)} changed between runs. Version 1 is the oldest."
    pooled = dict.fromkeys(row.scheme or row.derivative for row in rows if row.may_pool_versions)
    if pooled:
        yield (
            f"The seeds of {text.some(pooled)} come from several runs, in a file too old to say "
            "whether the code was the same."
        )
