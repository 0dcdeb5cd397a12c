"""A contest's verdict in sentences: who won and by what, or why nobody did, and any crossovers."""

from collections.abc import Iterable, Iterator

from matbench._analysis.analysis import Analysis
from matbench._analysis.comparison import Comparison
from matbench._analysis.measures import ERROR, Measure
from matbench._analysis.rows import Group
from matbench._analysis.standings import Contest, Standing, Verdict
from matbench._analysis.timings import TIME
from matbench._views import names, text

_MOST_CROSSOVERS = 3


def sentences(analysis: Analysis, contest: Contest, scope: str = "") -> Iterator[str]:
    """State the verdict, and then that of any smaller contest that it hides."""
    if contest.verdict is None:
        return
    yield _outcome(analysis, contest, contest.verdict, scope)
    yield from _crossovers(contest)
    if ranked := contest.among_ranked():
        yield from sentences(analysis, ranked, " of the others")
    if iterations := contest.among_iterations():
        yield from sentences(analysis, iterations, " of those that take steps")


def success(contest: Contest) -> str:
    """Return the verb for a good run in this contest."""
    return "solved" if contest.task.steps is None else "completed"


def _outcome(analysis: Analysis, contest: Contest, verdict: Verdict, scope: str) -> str:
    first, solved = verdict.leaders[0], success(contest)
    best = f"Best{scope}: {_names(contest, [first])}"
    among = f" among those that {solved} the most problems" if verdict.eliminated else ""
    match verdict.outcome:
        case "solved":
            limit = ", counting those at the limit" if first.at_limit else ""
            return f"{best}, which {solved} the most problems{limit}."
        case "measure":
            cheaper = analysis.cheaper_in(contest)
            caveat = f", though others took fewer {cheaper.label}" if cheaper else ""
            return f"{best}, {_superlative(contest.measure)}{among}{caveat}."
        case "nothing solved":
            return f"No method{scope} {solved} a problem."
        case "close":
            return f"Too close to call{scope}: {_names(contest, verdict.leaders)}."
        case _:
            return f"No winner{scope or among}: {_why_no_winner(analysis, contest, verdict)}."


def _why_no_winner(analysis: Analysis, contest: Contest, verdict: Verdict) -> str:
    measure, leaders = contest.measure, verdict.leaders
    match verdict.outcome:
        case "not run":
            return "they were run on different problems"
        case "different problems":
            return f"they {success(contest)} different problems"
        case "unmeasured":
            lacking = [one for one in leaders if not one.figure(measure)]
            who = "they" if len(lacking) == len(leaders) else _names(contest, lacking)
            if analysis.rank_by or measure.name == TIME:
                return f"{who} had no {measure.label} to compare"
            return f"{who} had no {measure.label} to compare. Time the study, or choose --rank-by"
        case "incomplete":
            who = _names(contest, contest.unranked)
            return f"the count of {measure.label} is incomplete for {who}"
        case "apart":
            return "they were not timed together"
        case "crossover":
            return "it depends on the matrix"
        case _:
            first, others = _names(contest, leaders[:1]), _names(contest, leaders[1:])
            return f"the lead of {first} over {others} may be chance"


def _superlative(measure: Measure) -> str:
    if measure.name == TIME:
        return "the fastest"
    if measure is ERROR:
        return "the most accurate"
    if measure.better == "higher":
        return f"with the highest {measure.label}"
    if measure.better == "zero":
        return f"with {measure.label} nearest to zero"
    if measure.label == measure.unit:
        return f"with the fewest {measure.label}"
    return f"with the smallest {measure.label}"


def _crossovers(contest: Contest) -> Iterator[str]:
    first = _names(contest, contest.standings[:1])
    for rival, first_wins, rival_wins in contest.crossovers[:_MOST_CROSSOVERS]:
        yield (
            f"Crossover: {first} is better on {_where(contest, first_wins)}, "
            f"and {_names(contest, [rival])} on {_where(contest, rival_wins)}."
        )
    if rest := [one.rival for one in contest.crossovers[_MOST_CROSSOVERS:]]:
        yield f"Also better on some matrices: {_names(contest, rest)}. See --by matrix."


def _where(contest: Contest, wins: dict[Group, Comparison]) -> str:
    """Name the matrices on which a method wins, with its widest lead if the measure decided."""
    matrices = names.matrices(wins, {group for group, _ in contest.problems})
    separator = "; " if any(", " in name for name in matrices) else ", "
    words = text.some(matrices, separator)
    if any(found.solved_more or found.shown_ratio is None for found in wins.values()):
        return words
    lead = text.ratio(max(found.ratio or 0 for found in wins.values()), 2)
    return f"{words} ({lead}×)" if len(wins) == 1 else f"{words} (up to {lead}×)"


def _names(contest: Contest, standings: Iterable[Standing]) -> str:
    rows = [one.row for one in contest.entrants]
    return text.some(names.label(one.row, rows) for one in standings)
