"""A contest's verdict in sentences: who won and by what, or why nobody did, and any crossovers."""

from collections.abc import Iterator

from matbench._analysis.analysis import Analysis
from matbench._analysis.comparison import Comparison
from matbench._analysis.measures import ERROR, Measure
from matbench._analysis.rows import Group
from matbench._analysis.standings import Contest, Standing
from matbench._analysis.timings import TIME
from matbench._views import names, text

_MOST_CROSSOVERS = 3


def sentences(analysis: Analysis, contest: Contest, scope: str = "") -> Iterator[str]:
    if (verdict := contest.verdict) is None:
        return
    measure, solved = contest.measure, success(contest)
    first, *others = leaders = [_label(contest, one) for one in verdict.leaders]
    among = f" among those that {solved} the most problems" if verdict.eliminated else ""
    limit = ", counting those at the limit" if verdict.leaders[0].at_limit else ""
    dearer = ", though others took fewer products" if analysis.took_more_products(contest) else ""
    lacking = [_label(contest, one) for one in verdict.leaders if not one.figure(measure)]
    who = "they" if len(lacking) == len(leaders) else text.some(lacking)
    remedy = "" if analysis.rank_by or measure.name == TIME else ". Time them, or choose --rank-by"
    none = f"No winner{scope or among}"
    yield {
        "solved": f"Best{scope}: {first}, which {solved} the most problems{limit}.",
        "measure": f"Best{scope}: {first}, {_superlative(measure)}{among}{dearer}.",
        "nothing solved": f"No method{scope} {solved} a problem.",
        "not run": f"{none}: they were run on different problems.",
        "different problems": f"{none}: they {solved} different problems.",
        "unmeasured": f"{none}: {who} had no {measure.label} to compare{remedy}.",
        "incomplete": f"{none}: a count of {measure.label} is incomplete.",
        "apart": f"{none}: they were not timed together.",
        "crossover": f"{none}: it depends on the matrix.",
        "chance": f"{none}: the lead of {first} over {text.some(others)} may be chance.",
        "close": f"Too close to call{scope}: {text.some(leaders)}.",
    }[verdict.outcome]
    for rival, ours, theirs in contest.crossovers[:_MOST_CROSSOVERS]:
        here, there, second = _where(contest, ours), _where(contest, theirs), _label(contest, rival)
        yield f"Crossover: {first} is better on {here}, and {second} on {there}."
    if rest := [_label(contest, one.rival) for one in contest.crossovers[_MOST_CROSSOVERS:]]:
        yield f"Also better on some matrices: {text.some(rest)}. See --by matrix."
    if iterations := contest.among_iterations():
        yield from sentences(analysis, iterations, " of those that take steps")


def success(contest: Contest) -> str:
    return "solved" if contest.task.steps is None else "completed"


def _superlative(measure: Measure) -> str:
    if measure.name == TIME:
        return "the fastest"
    if measure is ERROR:
        return "the most accurate"
    if measure.better == "higher":
        return f"with the highest {measure.label}"
    return f"with the {'fewest' if measure.label == measure.unit else 'smallest'} {measure.label}"


def _where(contest: Contest, wins: dict[Group, Comparison]) -> str:
    """Name the matrices on which a method wins, with its widest lead if the measure decided."""
    matrices = names.matrices(wins, {group for group, _ in contest.problems})
    words = text.some(matrices, "; " if any(", " in name for name in matrices) else ", ")
    if any(found.solved_more or found.shown_ratio is None for found in wins.values()):
        return words
    lead = text.ratio(max(found.ratio or 0 for found in wins.values()), 2)
    return f"{words} ({lead}×)" if len(wins) == 1 else f"{words} (up to {lead}×)"


def _label(contest: Contest, standing: Standing) -> str:
    return names.label(standing.row, [one.row for one in contest.entrants])
