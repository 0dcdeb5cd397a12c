"""The standings as tables, each with its verdict and with what its figures are taken over."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from matbench._analysis.comparison import Comparison
from matbench._analysis.measures import ERROR, PRODUCTS, STEPS, Measure
from matbench._analysis.rows import Figure, Group
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.stats import gather
from matbench._analysis.timings import TIME, caveats
from matbench._views import names, notes, text
from matbench._views.report import Report
from matbench._views.sheets.problems import heading
from matbench._views.sheets.sheet import Entry, Line, Naming, Sheet

NONE = "No method ran, so there are no standings."

_MOST_CROSSOVERS = 3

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
        _solved(contest): [f"{one.converged}/{len(one.runs)}" for one in standings],
        "at limit": [one.at_limit for one in standings],
        "not run": [len(contest.problems) - len(one.runs) for one in standings],
    }
    every: dict[str, _Column] = {
        name: [Entry(str(count)) if count else None for count in column]
        for name, column in counts.items()
    }
    ratios, medians, worst = _figures(report, contest)
    if contest.task.steps is not None or contest.measure is ERROR:
        typical = (one.typical_error for one in standings)
        every["typical error"] = [
            _entry(report, ERROR, Figure.of([e]) if e else None) for e in typical
        ]
    for name, column in (*ratios.items(), *medians.items(), *worst.items()):
        every[f"metric {name}" if name in every else name] = column
    columns = {name: column for name, column in every.items() if any(column)}
    lines = [
        Line(naming.names(one.row), entries)
        for one, *entries in zip(standings, *columns.values(), strict=True)
    ]
    note = " ".join(_notes(report, contest, columns, ratios))
    title = f"Standings for {', '.join(task(report, contest))}"
    return Sheet(
        title, naming.labels, [*columns], lines, [note] if note else [], _verdict(report, contest)
    )


def _figures(report: Report, contest: Contest) -> list[dict[str, _Column]]:
    """The columns of ratios, of medians and of worst values, under their headings."""
    standings, ranking = contest.standings, contest.measure
    ratios: dict[str, _Column] = {}
    # Where all solved the same problems, the typical errors already give their ratios.
    for measure in (
        [report.measure(TIME)]
        if ranking is ERROR and contest.even
        else [ranking, report.measure(TIME)]
    ):
        found = contest.against_first(measure)
        ratios[f"{measure.label} ratio"] = [_ratio(report, found[one]) for one in standings]
    if len(standings) == 1:
        ratios.clear()
    further = dict.fromkeys(m for one in standings for m in report.further_metrics(one))
    shown: list[Measure] = [STEPS] if contest.task.steps is None else []
    shown += [report.measure(PRODUCTS), *(measure for measure in further if not measure.worst)]
    medians = {heading(m): [_entry(report, m, one.figure(m)) for one in standings] for m in shown}
    worst = {
        heading(m): [
            Entry("no answer") if one.unanswered else _entry(report, m, one.worst(m))
            for one in standings
        ]
        for m in (replace(ERROR, worst=True), *(measure for measure in further if measure.worst))
    }
    return [ratios, medians, worst]


def _entry(report: Report, measure: Measure, figure: Figure | None) -> Entry | None:
    return Entry(report.number(measure, figure)) if figure else None


def _ratio(report: Report, found: Comparison) -> Entry | None:
    if (ratio := found.shown_ratio) is None:
        return None
    mark = ">" if found.reversed().obstacle == "incomplete" else ""
    return Entry(mark + text.ratio(ratio, report.digits))


def _solved(contest: Contest) -> str:
    return "solved" if contest.task.steps is None else "completed"


def _verdict(report: Report, contest: Contest) -> list[str]:
    """Say who won and by what, or why nobody did, and where the order is reversed."""
    sentences = [*_outcome(report, contest), *_crossovers(contest)]
    if iterations := contest.among_iterations():
        sentences += _outcome(report, iterations, " of those that take steps")
        sentences += _crossovers(iterations)
    return sentences


def _outcome(report: Report, contest: Contest, scope: str = "") -> Iterator[str]:
    if (verdict := contest.verdict) is None:
        return
    measure, solved, best = contest.measure, _solved(contest), verdict.leaders[0]
    first, *others = leaders = [_label(contest, one) for one in verdict.leaders]
    limit = ", counting those at the limit" if best.at_limit else ""
    among = f" among those that {solved} the most problems" if verdict.eliminated else ""
    quality = {TIME: "the fastest", ERROR.name: "the most accurate"}.get(measure.name)
    if quality is None:
        least = {"higher": "highest", "zero": "smallest"}.get(measure.better or "", "lowest")
        quality = f"with the {'fewest' if measure.label == measure.unit else least} {measure.label}"
    dearer = ", though others took fewer products" if report.took_more_products(contest) else ""
    lacking = [_label(contest, one) for one in verdict.leaders if not one.figure(measure)]
    who = "they" if len(lacking) == len(leaders) else text.some(lacking)
    remedy = "" if report.rank_by or measure.name == TIME else ". Time them, or choose --rank-by"
    yield {
        "solved": f"Best{scope}: {first}, which {solved} the most problems{limit}.",
        "measure": f"Best{scope}: {first}, {quality}{among}{dearer}.",
        "nothing solved": f"No method{scope} {solved} a problem.",
        "not run": f"No winner{scope or among}: they were run on different problems.",
        "different problems": f"No winner{scope or among}: they {solved} different problems.",
        "unmeasured": f"No winner{scope or among}: {who} had no {measure.label} to compare{remedy}.",
        "incomplete": f"No winner{scope or among}: a count of {measure.label} is incomplete.",
        "apart": f"No winner{scope or among}: they were not timed together.",
        "crossover": f"No winner{scope or among}: it depends on the matrix.",
        "chance": f"No winner{scope or among}: the lead of {first} over {text.some(others)} may be chance.",
        "close": f"Too close to call{scope}: {text.some(leaders)}.",
    }[verdict.outcome]


def _crossovers(contest: Contest) -> Iterator[str]:
    groups = {group for group, _ in contest.problems}

    def where(wins: dict[Group, Comparison]) -> str:
        matrices = names.matrices(wins, groups)
        words = text.some(matrices, "; " if any(", " in name for name in matrices) else ", ")
        if any(found.solved_more for found in wins.values()):
            return words
        if len(gaps := [found.shown_ratio or 0 for found in wins.values()]) > gaps.count(0):
            gap = max(gap if gap > 1 else 1 / (gap or 1) for gap in gaps)
            words += f" ({'up to ' if len(wins) > 1 else ''}{text.ratio(gap, 2)}×)"
        return words

    for first, second, ours, theirs in contest.crossovers[:_MOST_CROSSOVERS]:
        a, b = _label(contest, first), _label(contest, second)
        yield f"Crossover: {a} is better on {where(ours)}, and {b} on {where(theirs)}."
    if rest := [_label(contest, one.second) for one in contest.crossovers[_MOST_CROSSOVERS:]]:
        yield f"Also better on some matrices: {text.some(rest)}. See --by matrix."


def _label(contest: Contest, standing: Standing) -> str:
    return names.label(standing.row, [one.row for one in contest.entrants])


def _notes(
    report: Report, contest: Contest, columns: dict[str, _Column], ratios: Collection[str]
) -> Iterator[str]:
    solved, rows = _solved(contest), [one.row for one in contest.standings]
    if len(contest.problems) > 1 and any(one.solutions for one in contest.standings):
        means = [name for name in columns if name in ratios or name == "typical error"]
        if means:
            yield f"Geometric means: {', '.join(means)}. Other averages are medians."
        if not contest.even:
            if columns.keys() & ratios:
                yield f"A ratio is to the top method, over the problems that both {solved}."
            yield f"The rest are over the problems that each {solved}, which differ."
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
    yield from notes.on_versions(rows)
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
