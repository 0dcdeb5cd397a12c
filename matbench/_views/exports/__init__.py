"""Tables to take elsewhere: CSV for programs, Markdown and LaTeX for readers."""

from matbench._views.exports import csv, latex, markdown
from matbench._views.report import Report
from matbench._views.sheets import problems, standings, sweeps
from matbench._views.sheets.legend import legend


def render(report: Report, format: str) -> str:
    if format == "csv":
        return csv.render(report)
    if not report.groups:
        return "No results."
    if format == "summary-latex":
        return latex.render([], "", standings.sheets(report)) if report.contests else standings.NONE
    tables = sweeps.sheets(report) if format == "latex" else []
    # If each function's whole sweep is in one table, standings would add little unasked.
    whole = len(tables) == len({group.function for group in report.groups})
    wanted = report.rank_by or report.by or (report.needs_standings and not whole)
    if not tables:
        tables = problems.sheets(report, by_name=format == "markdown")
    write = latex.render if format == "latex" else markdown.render
    return write(tables, legend(report), standings.sheets(report) if wanted else [])
