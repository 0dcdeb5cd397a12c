"""A line for each problem, for a study with too many to give each a table."""

from collections.abc import Sequence

from matbench._analysis.rows import Group
from matbench._analysis.stats import gather
from matbench._views import names, text
from matbench._views.sheets.sheet import Entry, Line, Sheet


def sheets(groups: Sequence[Group]) -> list[Sheet]:
    """A table for each function. Its notes name the matrices on which nothing ran."""
    return [_sheet(same) for same in gather(groups, lambda g: (g.function, g.fixed_steps))]


def _sheet(groups: Sequence[Group]) -> Sheet:
    ran = [group for group in groups if group.ran]
    ended = "converged" if groups[0].fixed_steps is None else "completed"
    seeds = text.seeds([record["seed"] for group in groups for record in group.records])
    title = f"{groups[0].function} of {text.count(len(groups), 'matrix')}, {seeds}"
    unrun = gather((group for group in groups if not group.ran), _reason)
    notes = [f"{', '.join(map(_name, same))}: {_reason(same[0])}" for same in unrun]
    return Sheet(title, ["matrix"], [ended, "steps"], list(map(_line, ran)), notes)


def _line(group: Group) -> Line:
    runs = [record for record in group.records if record["status"] != "skipped"]
    solved = sum(len(row.converged) for row in group.rows)
    steps = [r["best_iteration"] or 0 for row in group.rows if row.iterates for r in row.converged]
    span = "-".join(dict.fromkeys(map(str, (min(steps), max(steps))))) if steps else None
    failed = [row for row in group.rows if row.failures > row.at_limit]
    limited = [row for row in group.rows if row.at_limit and row not in failed]
    remark = names.in_group(group, failed)
    if limited:
        remark += f" (at limit: {names.in_group(group, limited)})"
    entries = [Entry(f"{solved}/{len(runs)}"), Entry(span) if span else None]
    return Line([_name(group)], entries, remark=remark.strip())


def _name(group: Group) -> str:
    return ", ".join([group.matrix, *map(str, group.conditions)])


def _reason(group: Group) -> str:
    return "; ".join(group.rows[0].reasons)
