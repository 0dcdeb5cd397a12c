"""Results as HTML: a page that needs no other file, and a table for notebooks."""

import base64
import contextlib
from collections.abc import Iterator
from importlib import resources

from matbench._views import plots, text
from matbench._views.page import findings
from matbench._views.page.markup import Markup, tag
from matbench._views.page.provenance import commands, provenance
from matbench._views.page.table import Table
from matbench._views.plots.chart import Chart, Undrawable
from matbench._views.plots.profile import profile
from matbench._views.report import Report
from matbench._views.sheets import standings
from matbench._views.sheets.sheet import Sheet

_ROWS = 200  # shown at first, and in a notebook
_MOST_IN_SVG = 2000  # records; an SVG grows with each point, and a PNG does not
_MOST_DRAWN_SINGLY = 500  # problems; more are only summed up, in a profile
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def document(report: Report) -> str:
    functions = ", ".join(dict.fromkeys(group.function for group in report.groups))
    title = text.joined(": ", "matbench", functions)
    sections = (
        tag("section", tag("h2", heading), content, id=heading.lower())
        for heading, content in _sections(report)
        if content
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", _asset("page.css")),
    )
    body = tag("body", tag("main", tag("h1", title), sections), tag("script", _asset("page.js")))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def fragment(report: Report) -> str:
    """Write the table and any standings for a notebook, with no script and no style."""
    if not report.groups:
        return tag("p", "No results.")
    table = Table(report)
    parts = [table.element(_ROWS), *_cut(table, "html(path) writes all."), *table.key()]
    parts += _standings(report)
    # A notebook would otherwise typeset whatever stands between two dollars in a name.
    return tag("div", parts, class_="tex2jax_ignore mathjax_ignore")


def _sections(report: Report) -> Iterator[tuple[str, list[Markup]]]:
    yield "Standings", _standings(report)
    winners = findings.winners(report)
    sentences = tag("ul", (tag("li", sentence) for sentence in findings.sentences(report)))
    yield "Findings", [*_sheet(winners), sentences] if winners.lines else [sentences]
    if not report.groups:
        return
    table = Table(report)
    scrolling = tag("div", table.element(_ROWS), class_="scroll", tabindex=0)
    rest = tag("noscript", _cut(table, "The rest need JavaScript."))
    yield "Results", [_controls(), scrolling, rest, *table.key(), table.data()]
    yield "Plots", list(_figures(report))
    yield "Provenance", [provenance(report.records)]
    yield "Reproduce", commands(report.records)


def _standings(report: Report) -> list[Markup]:
    sheets = standings.sheets(report) if report.needs_standings else []
    return [tag("div", _sheet(sheet)) for sheet in sheets]


def _sheet(sheet: Sheet) -> Iterator[Markup]:
    labels = (tag("th", label, scope="col") for label in sheet.labels)
    headings = (tag("th", heading, scope="col", class_="number") for heading in sheet.headings)
    rows = []
    for line in sheet.lines:
        figures = (entry.median if entry else text.NOTHING for entry in line.entries)
        numbers = (tag("td", figure, class_="number") for figure in figures)
        rows.append(tag("tr", (tag("td", name) for name in line.names), numbers))
    table = tag("table", tag("thead", tag("tr", labels, headings)), tag("tbody", rows))
    if sheet.title:
        yield tag("h3", sheet.title)
    yield from (tag("p", sentence) for sentence in sheet.verdict)
    yield tag("div", table, class_="standings", tabindex=0)
    yield from (tag("p", note, class_="key") for note in sheet.notes)


def _cut(table: Table, remedy: str) -> list[Markup]:
    if len(table) <= _ROWS:
        return []
    return [tag("p", f"The first {_ROWS} of {len(table)} rows. {remedy}")]


def _controls() -> Markup:
    """Make the filter and its button, which are hidden unless the script runs."""
    hint = "Filter by words; -word leaves rows out"
    return tag(
        "div",
        tag("input", id="filter", type="search", placeholder=hint, aria_label="Filter the rows"),
        tag("span", id="count", role="status"),
        tag("button", "Show all", id="more", type="button"),
        id="controls",
        hidden="",
    )


def _charts(report: Report) -> dict[str, Chart]:
    """Choose every kind of plot that says something of a study of this size."""
    if len(report.groups) > _MOST_DRAWN_SINGLY:
        with contextlib.suppress(Undrawable):
            return {"profile": profile(report)}
    charts = plots.charts(report)
    if len({(r["matrix"], r["seed"], r["settings"]["scale"]) for r in report.records}) == 1:
        charts.pop("profile", None)
    return {kind: chart for kind, chart in charts.items() if not chart.cut} or charts


def _figures(report: Report) -> Iterator[Markup]:
    large = len(report.records) > _MOST_IN_SVG
    format, media = ("png", "image/png") if large else ("svg", "image/svg+xml")
    for kind, chart in _charts(report).items():
        picture = base64.b64encode(plots.render(chart, format)).decode()
        source = f"data:{media};base64,{picture}"
        titles = "; ".join(dict.fromkeys(panel.title for panel in chart.panels))
        size = "single" if len(chart.panels) == 1 else None
        image = tag("img", src=source, alt=f"The {kind} plot of {titles}", class_=size)
        yield tag("figure", tag("figcaption", kind), tag("div", image, tabindex=0))


def _asset(name: str) -> Markup:
    return Markup(resources.files(__name__).joinpath(name).read_text(encoding="utf-8"))
