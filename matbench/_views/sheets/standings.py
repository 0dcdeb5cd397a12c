"""The standings as tables, each with its verdict and with what its figures are taken over."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from matbench._analysis.comparison import Comparison
from matbench._analysis.measures import ERROR, PRODUCTS, STEPS, Measure
from matbench._analysis.rows import Figure
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME, caveats
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets import verdicts
from matbench._views.sheets.problems import heading
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet

NONE = "No method ran, so there are no standings."

_TYPICAL = "typical error"
_Column = list[Entry | None]


def sheets(report: Report) -> list[Sheet]:
    return [_sheet(report, contest) for contest in report.contests]


def task(report: Report, contest: Contest) -> list[str]:
    """What a contest's methods share, beginning with the function."""
    function, value_only, steps, tol, settings, group = contest.task
    words = [function, "value only"] if value_only else [function]
    words.append(f"to {tol:.2g}" if steps is None else f"after {text.count(steps, 'step')}")
    words += [str(condition) for condition in settings if condition.name not in ("tol", "steps")]
    words += names.slice_of(report.by, group)
    return list(dict.fromkeys([*words, *_naming(report, contest).shared]))


def _naming(report: Report, contest: Contest) -> Naming:
    return Naming.of([one.row for one in contest.standings], len(report.precisions) > 1)


def _sheet(report: Report, contest: Contest) -> Sheet:
    standings, naming = contest.standings, _naming(report, contest)
    counts: dict[str, Sequence[object]] = {
        verdicts.success(contest): [f"{one.converged}/{len(one.runs)}" for one in standings],
        "at limit": [one.at_limit for one in standings],
        "not run": [len(contest.problems) - len(one.runs) for one in standings],
    }
    every: dict[str, _Column] = {
        name: [Entry(str(count)) if count else None for count in column]
        for name, column in counts.items()
    }
    if contest.task.steps is not None or contest.measure is ERROR:
        every[_TYPICAL] = [_entry(report, ERROR, one.typical_error) for one in standings]
    ratios = _ratios(report, contest)
    for name, column in (*ratios.items(), *_figures(report, contest)):
        every[f"metric {name}" if name in every else name] = column
    columns = {name: column for name, column in every.items() if any(column)}
    lines = [
        Line(naming.names(one.row), entries)
        for one, *entries in zip(standings, *columns.values(), strict=True)
    ]
    title = f"Standings for {', '.join(task(report, contest))}"
    note = " ".join(_notes(report, contest, columns, ratios))
    verdict = list(dict.fromkeys(verdicts.sentences(report, contest)))
    return Sheet(title, naming.labels, [*columns], lines, [note] if note else [], verdict)


def _ratios(report: Report, contest: Contest) -> dict[str, _Column]:
    """The ratios of the ranking measure and of the time, under their headings."""
    measures = [contest.measure, report.measure(TIME)] if len(contest.entrants) > 1 else []
    if contest.measure is ERROR and contest.even:  # the typical errors already give their ratios
        measures = measures[1:]
    return {
        f"{m.label} ratio": [_ratio(report, found) for found in contest.against_first(m).values()]
        for m in dict.fromkeys(measures)
    }


def _figures(report: Report, contest: Contest) -> Iterator[tuple[str, _Column]]:
    """The columns of medians and then those of worst values, each with its heading."""
    further = dict.fromkeys(m for one in contest.standings for m in report.further_metrics(one))
    measures = [report.measure(PRODUCTS), replace(ERROR, worst=True), *further]
    if contest.task.steps is None:
        measures.insert(0, STEPS)

    def entry(one: Standing, measure: Measure) -> Entry | None:
        if measure.worst and one.unanswered:
            return Entry("no answer")
        return _entry(report, measure, one.worst(measure) if measure.worst else one.figure(measure))

    for measure in sorted(measures, key=lambda measure: measure.worst):
        yield heading(measure), [entry(one, measure) for one in contest.standings]


def _entry(report: Report, measure: Measure, figure: Figure | None) -> Entry | None:
    return Entry(report.number(measure, figure)) if figure else None


def _ratio(report: Report, found: Comparison) -> Entry | None:
    if (ratio := found.shown_ratio) is None:
        return None
    mark = ">" if any(found.measure.is_incomplete(run) for _, run in found.pairs) else ""
    return Entry(mark + text.ratio(ratio, report.digits))


def _notes(
    report: Report, contest: Contest, columns: dict[str, _Column], ratios: Collection[str]
) -> Iterator[str]:
    solved, rows = verdicts.success(contest), [one.row for one in contest.standings]
    if len(contest.problems) > 1 and any(one.solutions for one in contest.standings):
        has_ratios = any(name in columns for name in ratios)
        if has_ratios and _TYPICAL in columns:
            yield "Ratios and typical errors are geometric means. Other averages are medians."
        elif has_ratios:
            yield "Ratios are geometric means. Other averages are medians."
        elif _TYPICAL in columns:
            yield "Typical errors are geometric means. Other averages are medians."
        if not contest.even:
            if has_ratios:
                yield f"A ratio compares two methods over the problems that both {solved}."
            yield f"A method's own averages are over the problems that it {solved}."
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
    if report.work_differs(rows):
        yield notes.UNEQUAL_STEPS
    solutions = [record for one in contest.standings for record in one.solutions]
    if any(record["incomplete"] for record in solutions):
        yield notes.INCOMPLETE
    yield from _remarks(contest.standings)
    yield from notes.on_versions([row for one in contest.standings for row in one.rows])
    yield from notes.on_times(caveats(solutions, not contest.together))


def _remarks(standings: Sequence[Standing]) -> Iterator[str]:
    """Repeat what is said of every run that a method completed, since it bears on its rank."""
    said = {}
    for one in standings:
        reasons = {r["reason"] for r in one.runs.values() if r["status"] == "completed"}
        if len(reasons) == 1 and (reason := reasons.pop()):
            said[one.row] = reason
    for same in gather(said, said.__getitem__):
        who = names.of_rows(same, [one.row for one in standings])
        yield f"For {text.some(who)}: {said[same[0]]}."
