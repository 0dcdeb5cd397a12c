"""Results as HTML: a page that needs no other file, and a table for notebooks."""

import base64
import contextlib
from collections.abc import Iterator
from importlib import resources

from matbench._views import plots
from matbench._views.page import findings
from matbench._views.page.markup import Markup, tag
from matbench._views.page.provenance import commands, provenance
from matbench._views.page.table import Table, sheet_table
from matbench._views.plots.chart import Chart, Undrawable
from matbench._views.plots.profile import profile
from matbench._views.report import Report
from matbench._views.sheets import standings

_ROWS = 200  # shown at first, and in a notebook
_MOST_IN_SVG = 2000  # records; an SVG grows with each point, and a PNG does not
_MOST_DRAWN_SINGLY = 500  # problems; more are only summed up, in a profile
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


def document(report: Report) -> str:
    groups, records = report.groups, report.records
    functions = ", ".join(dict.fromkeys(group.function for group in groups))
    title = f"matbench: {functions}" if functions else "matbench"
    sections = [_section("Standings", *top)] if (top := _standings(report)) else []
    winners = findings.winners(report)
    sentences = tag("ul", (tag("li", sentence) for sentence in findings.sentences(report)))
    sections.append(
        _section("Findings", *(sheet_table(winners) if winners.lines else ()), sentences)
    )
    if groups:
        table = Table(report)
        scrolling = tag("div", table.element(_ROWS), class_="scroll", tabindex=0)
        rest = tag("noscript", _cut(table, "The rest need JavaScript."))
        sections.append(
            _section("Results", _controls(), scrolling, rest, *table.key(), table.data())
        )
        if figures := list(_figures(report)):
            sections.append(_section("Plots", *figures))
        sections.append(_section("Provenance", provenance(records)))
        sections.append(_section("Reproduce", *commands(records)))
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
    """The table and any standings, with no script, in the notebook's own style."""
    if not report.groups:
        return tag("p", "No results.")
    table = Table(report)
    parts = [table.element(_ROWS), *_cut(table, "html(path) writes all."), *table.key()]
    parts += _standings(report)
    # A notebook would otherwise typeset whatever stands between two dollars in a name.
    return tag("div", parts, class_="tex2jax_ignore mathjax_ignore")


def _standings(report: Report) -> list[Markup]:
    sheets = standings.sheets(report) if report.needs_standings else []
    return [tag("div", sheet_table(sheet)) for sheet in sheets]


def _cut(table: Table, remedy: str) -> list[Markup]:
    if len(table) <= _ROWS:
        return []
    return [tag("p", f"The first {_ROWS} of {len(table)} rows. {remedy}")]


def _section(heading: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", heading), content, id=heading.lower())


def _controls() -> Markup:
    """The filter and its button, which are hidden unless the script runs."""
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
    """Every supported kind, but for those that would say little of so small or large a study."""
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
