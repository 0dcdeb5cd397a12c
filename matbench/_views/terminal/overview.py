"""A line for each problem, for a study with too many to give each a table."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from matbench._analysis.rows import Group
from matbench._analysis.stats import gather
from matbench._results.records import CRASHED
from matbench._views import names, text
from matbench._views.terminal import troubles


def blocks(groups: Sequence[Group]) -> Iterator[Iterable[RenderableType]]:
    """Yield a table for each function, then the crashes, then where to find more."""
    yield from map(_function, gather(groups, lambda group: (group.function, group.fixed_steps)))
    yield _crashes(groups)
    yield [Text("For every problem's own table, use --format markdown or --html FILE.", "dim")]


def _function(groups: Sequence[Group]) -> Iterator[RenderableType]:
    seeds = text.seeds(seed for group in groups for seed in group.seeds)
    title = f"{groups[0].function} of {text.count(len(groups), 'matrix')}, {seeds}"
    yield Text(text.clean(title), "bold")
    table = Table(box=None, pad_edge=False)
    table.add_column("matrix", overflow="fold")
    for heading in ("converged" if groups[0].fixed_steps is None else "completed", "steps"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("failed", overflow="fold")
    for group in groups:
        if group.ran:
            cells = _name(group), _successes(group), _steps(group), _failures(group)
            table.add_row(*(Text(text.clean(cell)) for cell in cells))
    if table.rows:
        yield table
    for same in gather((group for group in groups if not group.ran), _reason):
        yield troubles.remark("skipped", f"{', '.join(map(_name, same))}: {_reason(same[0])}")


def _name(group: Group) -> str:
    return ", ".join([group.matrix, *map(str, group.conditions)])


def _successes(group: Group) -> str:
    runs = sum(record["status"] != "skipped" for record in group.records)
    return f"{sum(len(row.converged) for row in group.rows)}/{runs}"


def _steps(group: Group) -> str:
    steps = [r["best_iteration"] or 0 for row in group.rows if row.iterates for r in row.converged]
    if not steps:
        return text.NOTHING
    return str(steps[0]) if min(steps) == max(steps) else f"{min(steps)}-{max(steps)}"


def _failures(group: Group) -> str:
    failed = [row for row in group.rows if row.failures > row.at_limit]
    limited = [row for row in group.rows if row.at_limit and row not in failed]
    at_limit = f"(at limit: {names.in_group(group, limited)})" if limited else ""
    return text.joined(" ", names.in_group(group, failed), at_limit)


def _reason(group: Group) -> str:
    return "; ".join(group.rows[0].reasons)


def _crashes(groups: Sequence[Group]) -> Iterator[RenderableType]:
    crashes: dict[tuple[str, str], list[str]] = {}
    for group in groups:
        for (status, reason), rows in troubles.of_group(group).items():
            if status in CRASHED:
                who = f"{names.in_group(group, rows)} for {names.title(group)}"
                crashes.setdefault((status, reason), []).append(who)
    for (status, reason), victims in crashes.items():
        yield troubles.remark(status, f"{text.some(victims, '; ')}: {reason}")
