"""A study that varies one parameter, as a table with that parameter across."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from matbench._analysis.measures import STEPS, Measure
from matbench._analysis.rows import Group, Row
from matbench._analysis.specs import without
from matbench._analysis.stats import gather
from matbench._results.records import Part
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets import problems
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet

_OF_PROBLEMS: tuple[Part, ...] = ("matrix", "function")
_OF_METHODS: tuple[Part, ...] = ("scheme", "derivative")
_MOST_ACROSS = 6  # more variants of a method read better as the rows that they already are


class _Cell(NamedTuple):
    """A row, with the title and method that are left when the parameter is taken out."""

    group: Group
    row: Row
    title: tuple[str, ...]
    method: Row
    value: float


def sheets(report: Report) -> list[Sheet]:
    """Make the tables of the parameter that needs fewest. Return none if nothing is swept."""
    groups = report.groups
    parameters = groups[0].records[0]["parameters"]
    for parts in (_OF_PROBLEMS, _OF_METHODS):
        found = [
            (name, tables)
            for part in parts
            for name in parameters[part] or ()
            if (tables := _tables(groups, part, name))
        ]
        if found:
            name, tables = min(found, key=lambda item: len(item[1]))
            return [_sheet(report, name, cells) for cells in tables]
    return []


def _tables(groups: Sequence[Group], part: Part, name: str) -> list[list[_Cell]]:
    """Sort the rows into tables with a parameter across. Return none if that does not suit."""
    cells = []
    for group in groups:
        for row in group.rows:
            record = row.records[0]
            value = (record["parameters"][part] or {}).get(name)
            if not isinstance(value, int | float) or isinstance(value, bool):
                return []
            specs = {p: record[p] or "" for p in (*_OF_PROBLEMS, *_OF_METHODS)}
            specs[part] = without(name, specs[part])
            title = (f"{specs['function']} of {specs['matrix']}", *map(str, group.conditions))
            method = replace(row, scheme=specs["scheme"] or None, derivative=specs["derivative"])
            cells.append(_Cell(group, row, title, method, value))
    tables = gather(cells, lambda cell: cell.title)
    return tables if all(_is_sweep(table, part) for table in tables) else []


def _is_sweep(cells: Sequence[_Cell], part: Part) -> bool:
    """Whether some method has several values, and each method has each value at most once."""
    if part in _OF_METHODS and len({cell.value for cell in cells}) > _MOST_ACROSS:
        return False
    places = {(cell.method.method, cell.value) for cell in cells}
    return len({method for method, _ in places}) < len(places) == len(cells)


def _sheet(report: Report, parameter: str, cells: Sequence[_Cell]) -> Sheet:
    values = sorted({cell.value for cell in cells})
    across = {value: text.exactly(value) for value in values}
    naming = Naming.of([cell.method for cell in cells])
    methods = gather(cells, lambda cell: cell.method.method)
    problem, *conditions = cells[0].title
    headings = problems.headings(report.columns([cell.row for cell in cells]))
    fixed = cells[0].group.fixed_steps
    steps = filter(None, (cell.row.figure(STEPS) for cell in cells))
    if fixed and all(figure.low == figure.high == fixed for figure in steps):
        headings.pop(STEPS, None)
        conditions = list(dict.fromkeys([*conditions, f"steps {fixed}"]))
    lines = []
    for measure, heading in headings.items():
        for same in methods:
            entries = {cell.value: _entry(report, cell, measure) for cell in same}
            if any(entry and entry.median for entry in entries.values()):
                own = naming.names(same[0].method, names.route(same[0].row))
                lines.append(Line(own, list(map(entries.get, values)), section=heading))
    seeds = text.seeds([record["seed"] for cell in cells for record in cell.row.records])
    title = ", ".join([f"{problem} against {parameter}", seeds, *conditions, *naming.shared])
    remarks = [*_absent(report, methods), *_notes(parameter, across, cells)]
    return Sheet(title, naming.labels, list(across.values()), lines, remarks, across=parameter)


def _entry(report: Report, cell: _Cell, measure: Measure) -> Entry | None:
    """Give the median alone, with a remark if some run did not succeed."""
    row, entry = cell.row, problems.entry(report, cell.row, measure) or Entry("")
    troubles = []
    if row.failures:
        troubles = [problems.status(row)]
    elif len(row.converged) < len(row.records):  # some seeds were skipped
        troubles = row.reasons
    remark = text.joined("; ", *troubles, names.partial(cell.group, row))
    return Entry(entry.median, best=entry.best, remark=remark) if entry.median or remark else None


def _absent(report: Report, methods: Sequence[Sequence[_Cell]]) -> Iterator[str]:
    """Account for the methods that have no figure, and so no line."""
    for same in methods:
        if not report.columns([cell.row for cell in same]):
            row = same[0].row
            yield f"{names.label(same[0].method)}, {row.status}: {'; '.join(row.reasons)}"


def _notes(parameter: str, across: dict[float, str], cells: Sequence[_Cell]) -> Iterator[str]:
    noted: dict[str, set[float]] = {}
    for cell in cells:
        for note in notes.of_group(cell.group):
            noted.setdefault(note, set()).add(cell.value)
    for note, values in noted.items():
        where = ", ".join(across[value] for value in sorted(values))
        yield note if len(values) == len(across) else f"{parameter} = {where}: {note}"
    if len({frozenset(r["seed"] for r in cell.group.records) for cell in cells}) > 1:
        yield "not every column has every seed"
