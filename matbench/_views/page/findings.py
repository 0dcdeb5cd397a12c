"""The findings: a small table of who is best where, and a few sentences."""

from collections.abc import Iterator

from matbench._analysis.findings import findings, tallies
from matbench._analysis.grouping import summarise
from matbench._analysis.measures import ERROR
from matbench._results.records import SUCCESSES
from matbench._views import names, text
from matbench._views.report import Report
from matbench._views.sheets import standings
from matbench._views.sheets.sheet import Line, Sheet

_MOST_NAMED = 3  # matrices in a line


def winners(report: Report) -> Sheet:
    """Make a line for each task and each method that wins on some of its matrices."""
    lines = []
    for tally in tallies(report.contests_by_matrix):
        contest = tally.contest
        task = ", ".join(standings.task(report, contest))
        rows = [one.row for one in contest.entrants]
        every = [group for _, groups in tally.wins for group in groups]
        for row, groups in tally.wins:
            where = "; ".join(names.matrices(groups, every))
            if len(groups) == len(every) > 1:
                where = f"all {len(every)}"
            elif len(groups) > _MOST_NAMED:
                where = f"{len(groups)} of {len(every)}"
            who = names.label(row, rows) if row else "no clear winner"
            lines.append(Line([task, contest.measure.label, who, where], ()))
            task = ""
    return Sheet("", ["task", "ranked by", "best", "on matrices"], (), lines, ())


def sentences(report: Report) -> Iterator[str]:
    found = findings(report.groups)
    if not found.statuses:
        yield "There are no results."
        return
    good = {status: count for status, count in found.statuses.items() if status in SUCCESSES}
    total = text.count(len(report.records), "cell")
    outcome = f"{sum(good.values())} of {total} {' or '.join(good) or 'converged'}."
    rest = [f"{count} {status}" for status, count in found.statuses.items() if status not in good]
    yield f"{outcome} The rest: {', '.join(rest)}." if rest else outcome
    if crash := found.first_crash:
        who = names.label(summarise([crash])[0].rows[0])
        yield f"A crash says nothing of convergence. The first was {who}: {crash['reason']}"
    for name, cells, errors in found.hopeless:
        sentence = f"{name} never converged, in {text.count(cells, 'cell')}."
        if errors:
            least, _ = errors.ends()
            sentence += f" Its least error was {report.number(ERROR, least)}."
        yield sentence
    if found.at_limit:
        cells_at_limit = text.count(found.at_limit, "cell")
        yield f"{cells_at_limit} missed the tolerance by no more than rounding A could cause."
    if found.rough_references:
        yield (
            f"In {text.count(found.rough_references, 'cell')} the reference is too rough to judge "
            "the tolerance, so a failure there may not be the method's."
        )
