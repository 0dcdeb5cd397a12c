"""The results as an HTML table: a row for each problem, scheme and derivative method."""

import itertools
import re
from collections.abc import Iterator, Sequence

from matbench._views import text
from matbench._views.page.markup import Markup, tag
from matbench._views.summary import Figure, Group, Row, metric_names

_NOTHING = "–"


def table(groups: Sequence[Group], most: int | None = None) -> Markup:
    """The first `most` rows. A number's cell holds its full value in data-sort."""
    pairs = [(group, row) for group in groups for row in group.rows]
    names = metric_names(record for group in groups for record in group.records)
    metrics = [n for n in names if n != "steps" and any(row.figure(n) for _, row in pairs)]
    words = ["function", "matrix", "scheme", "derivative", "status"]
    headings = [
        *(tag("th", word, scope="col") for word in words),
        *(
            tag("th", _breakable(name), scope="col", class_="number")
            for name in ("steps", *metrics)
        ),
        *[tag("th", "reason", scope="col")] * any(row.reasons for _, row in pairs),
    ]
    numbers = _note_numbers(groups)
    problems = {group: _problem(group, numbers) for group in groups}
    rows = []
    for group, row in pairs[:most]:
        cells = [*problems[group], *_cells(group, row, metrics), tag("td", "; ".join(row.reasons))]
        first = "first" if row is group.rows[0] else None
        rows.append(tag("tr", cells[: len(headings)], class_=first))
    return tag("table", tag("thead", tag("tr", headings)), tag("tbody", rows), class_="results")


def key(groups: Sequence[Group]) -> Iterator[Markup]:
    """How to read the table, and the notes that its rows point to."""
    rows = [row for group in groups for row in group.rows]
    records = [record for row in rows for record in row.records]
    sentences = {
        "Errors in value and derivative are relative.": True,
        "A cell that did not converge shows its best.": any(row.failures for row in rows),
        "<: below the reference's own error.": any(record["bounds"] for record in records),
        "*: fastest beyond the spreads.": any(group.fastest for group in groups),
        "Figures are medians over the seeds that converged, if any did.": any(
            len(row.records) > 1 for row in rows
        ),
        "Small figures give the range.": any(len(row.records) > 1 for row in rows)
        or any(record["spread"] for record in records),
    }
    yield tag("p", " ".join(itertools.compress(sentences, sentences.values())), class_="key")
    for note, number in _note_numbers(groups).items():
        yield tag("p", tag("sup", str(number)), f" {note}", class_="key")


def _note_numbers(groups: Sequence[Group]) -> dict[str, int]:
    notes = dict.fromkeys(note for group in groups for note in group.notes)
    return {note: number for number, note in enumerate(notes, 1)}


def _problem(group: Group, numbers: dict[str, int]) -> list[Markup]:
    marks = ",".join(str(numbers[note]) for note in group.notes)
    seeds = text.seeds([record["seed"] for record in group.records])
    details = _small(", ".join([seeds, *group.conditions]))
    matrix = tag("td", group.matrix, [" ", tag("sup", marks)] * bool(marks), details)
    return [tag("td", group.function), matrix]


def _cells(group: Group, row: Row, metrics: Sequence[str]) -> Iterator[Markup]:
    yield tag("td", row.scheme or _NOTHING, _small(row.route) if row.route else ())
    yield tag("td", row.derivative)
    yield tag("td", row.status, class_=f"status {row.status.split()[0]}")
    yield _number(row.steps, "steps")
    for metric in metrics:
        fastest = metric == "time" and row is group.fastest
        yield _number(row.figure(metric), metric, "*" * fastest)


def _number(figure: Figure | None, metric: str, mark: str = "") -> Markup:
    if figure is None:
        return tag("td", _NOTHING, class_="number")
    median, low, high = figure.shown(metric)
    spread = _small(f"{low} to {high}") if low != high else ()
    shown = tag("b", median + mark) if mark else median
    return tag("td", shown, spread, class_="number", data_sort=repr(figure.median))


def _breakable(name: str) -> list[str]:
    """A long heading may wrap after an underscore."""
    return [piece for part in re.split("(?<=_)", name) for piece in (tag("wbr"), part)][1:]


def _small(words: str) -> list[str]:
    return [" ", tag("small", words, style="display:block")]
