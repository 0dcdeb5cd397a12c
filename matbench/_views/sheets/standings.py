"""The standings as tables, each with its verdict and with what its figures are taken over."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from matbench._analysis.comparison import Comparison
from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERROR, PRODUCTS, STEPS, Measure
from matbench._analysis.rows import Row
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.timings import TIME, caveats
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets import verdicts
from matbench._views.sheets.problems import heading
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet

NONE = "No method ran, so there are no standings."

_TYPICAL = "typical error"
_Column = Sequence[Entry | None]


def sheets(report: Report) -> list[Sheet]:
    return [_sheet(report, contest) for contest in report.contests]


def task(report: Report, contest: Contest) -> list[str]:
    """List what a contest's methods share, beginning with the function."""
    function, value_only, steps, tol, settings, group = contest.task
    words = [function, "value only"] if value_only else [function]
    words.append(f"to {tol:.2g}" if steps is None else f"after {text.count(steps, 'step')}")
    words += [str(condition) for condition in settings if condition.name not in ("tol", "steps")]
    words += names.slice_of(report.by, group)
    return list(dict.fromkeys([*words, *_naming(report, contest).shared]))


def _naming(report: Report, contest: Contest) -> Naming:
    return Naming.of([one.row for one in contest.standings], len(report.precisions) > 1)


def _sheet(report: Report, contest: Contest) -> Sheet:
    naming, ratios = _naming(report, contest), dict(_ratios(report, contest))
    columns: dict[str, _Column] = {}
    for name, column in (*_outcomes(report, contest), *ratios.items(), *_figures(report, contest)):
        if any(column):
            columns[f"metric {name}" if name in columns else name] = column
    lines = [
        Line(naming.names(one.row), entries)
        for one, *entries in zip(contest.standings, *columns.values(), strict=True)
    ]
    title = f"Standings for {', '.join(task(report, contest))}"
    averages = _on_averages(contest, any(map(any, ratios.values())), _TYPICAL in columns)
    note = " ".join([*averages, *_notes(report, contest, columns)])
    verdict = list(dict.fromkeys(verdicts.sentences(report, contest)))
    return Sheet(title, naming.labels, list(columns), lines, [note] if note else [], verdict)


def _outcomes(report: Report, contest: Contest) -> Iterator[tuple[str, _Column]]:
    """Yield the columns that say how the runs ended, each with its heading."""

    def count(number: int) -> Entry | None:
        return Entry(str(number)) if number else None

    every = contest.standings
    yield verdicts.success(contest), [Entry(f"{one.converged}/{len(one.runs)}") for one in every]
    yield "at limit", [count(one.at_limit) for one in every]
    yield "not run", [count(len(contest.problems) - len(one.runs)) for one in every]
    if contest.task.steps is not None or contest.measure is ERROR:
        yield _TYPICAL, [_entry(report, ERROR, one.typical_error) for one in every]


def _ratios(report: Report, contest: Contest) -> Iterator[tuple[str, _Column]]:
    """Yield the ratios of the ranking measure and of the time."""
    if len(contest.entrants) < 2:
        return
    for measure in dict.fromkeys([contest.measure, report.measure(TIME)]):
        if measure is ERROR and contest.solved_alike:
            continue  # the typical errors give their own ratios
        comparisons = contest.against_first(measure).values()
        yield f"{measure.label} ratio", [_ratio(report, found) for found in comparisons]


def _figures(report: Report, contest: Contest) -> Iterator[tuple[str, _Column]]:
    """Yield the columns of medians, and then those of worst values."""
    further = dict.fromkeys(m for one in contest.standings for m in report.further_metrics(one))
    measures = [report.measure(PRODUCTS), replace(ERROR, worst=True), *further]
    if contest.task.steps is None:
        measures.insert(0, STEPS)

    def entry(one: Standing, measure: Measure) -> Entry | None:
        if not measure.worst:
            return _entry(report, measure, one.figure(measure))
        return Entry("no answer") if one.unanswered else _entry(report, measure, one.worst(measure))

    for measure in sorted(measures, key=lambda measure: measure.worst):
        if measure == contest.measure and measure.better == "zero" and not measure.worst:
            sizes = (one.median_size(measure) for one in contest.standings)
            yield f"|{heading(measure)}|", [_entry(report, measure, size) for size in sizes]
        else:
            yield heading(measure), [entry(one, measure) for one in contest.standings]


def _entry(report: Report, measure: Measure, figure: Figure | None) -> Entry | None:
    return Entry(report.number(measure, figure)) if figure else None


def _ratio(report: Report, found: Comparison) -> Entry | None:
    if (ratio := found.shown_ratio) is None:
        return None
    mark = ">" if any(theirs.incomplete for _, theirs in found.pairs) else ""
    return Entry(mark + text.ratio(ratio, report.digits))


def _on_averages(contest: Contest, has_ratios: bool, has_typical: bool) -> Iterator[str]:
    if len(contest.problems) < 2 or not any(one.solutions for one in contest.standings):
        return
    if has_ratios and has_typical:
        yield "Ratios and typical errors are geometric means. Other averages are medians."
    elif has_ratios:
        yield "Ratios are geometric means. Other averages are medians."
    elif has_typical:
        yield "Typical errors are geometric means. Other averages are medians."
    if not contest.solved_alike:
        solved = verdicts.success(contest)
        if has_ratios:
            yield f"A ratio compares two methods over the problems that both {solved}."
        yield f"A method's own averages are over the problems that it {solved}."


def _notes(report: Report, contest: Contest, columns: Collection[str]) -> Iterator[str]:
    if contest.measure.note:
        yield contest.measure.note
    if "not run" in columns:
        yield "Two methods are compared on the problems that both were run on."
    if "at limit" in columns:
        yield "At limit: within what rounding A could cause, which ranks as solved."
    if any(one.unanswered for one in contest.standings):
        yield "No answer: a run broke down, gave NaN or crashed."
    if contest.all_trivial:
        yield "Every derivative here is zero, which says little about a method."
    elif contest.trivial:
        yield f"Left out: {text.count(contest.trivial, 'problem')} whose derivative is zero."
    if report.work_differs([one.row for one in contest.standings]):
        yield notes.UNEQUAL_STEPS
    solutions = [record for one in contest.standings for record in one.solutions]
    if any(record["incomplete"] for record in solutions):
        yield notes.INCOMPLETE
    yield from _remarks(contest.standings)
    yield from notes.on_versions([row for one in contest.standings for row in one.rows])
    yield from notes.on_times(caveats(solutions, not contest.together))


def _remarks(standings: Sequence[Standing]) -> Iterator[str]:
    """Repeat what is said of every run that a method completed, since it bears on its rank."""
    said: dict[str, list[Row]] = {}
    for one in standings:
        reasons = {r["reason"] for r in one.runs.values() if r["status"] == "completed"}
        if len(reasons) == 1 and (reason := reasons.pop()):
            said.setdefault(reason, []).append(one.row)
    for reason, rows in said.items():
        who = names.of_rows(rows, [one.row for one in standings])
        yield f"For {text.some(who)}: {reason}."
