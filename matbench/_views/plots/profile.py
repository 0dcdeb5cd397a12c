"""Performance profiles: the share of problems solved within τ times the least cost."""

import bisect

from matbench._analysis import profiles
from matbench._analysis.analysis import Analysis
from matbench._analysis.measures import STEPS
from matbench._analysis.standings import Contest
from matbench._analysis.timings import TIME
from matbench._views import names, text
from matbench._views.plots import panels
from matbench._views.plots.chart import Axis, Chart, Panel, Point, Series, Undrawable
from matbench._views.plots.quantities import literal

_SHARE = Axis("share of problems solved", r"share solved within $\tau$", "fraction")


def profile(analysis: Analysis) -> Chart:
    """Draw a panel for each of the standings' contests."""
    if not any(one.solutions for contest in analysis.contests for one in contest.entrants):
        raise Undrawable("no cell converged. Run the study with a larger --tol or --max-iter")
    found = [profiles.profile(contest, analysis.rank_by is None) for contest in analysis.contests]
    if not any(len(one.ratios) > 1 for one in found):
        raise Undrawable("there are no two methods to rank. Compare more schemes")
    notes = [
        "Each matrix and seed is a problem, unsolved by a method that failed on it or did not run."
    ]
    if analysis.rank_by is None and any(one.measure is STEPS for one in found):
        notes.append("The cost is steps where there are neither times nor flops.")
    if any(one.unbounded for one in found):
        notes.append("No τ covers a gap from zero, or between figures of opposite signs.")
    if any(one.measure.name == TIME for one in found):
        notes += panels.timing(analysis.groups)
    for one in found:
        rows = [standing.row for standing in one.contest.entrants]
        if missing := names.of_rows([standing.row for standing in one.unmeasured], rows):
            notes.append(f"Not drawn, having no {one.measure.label}: {text.some(missing)}.")
    drawn = [_panel(analysis, one) for one in found if one.ratios]
    return panels.chart(drawn, list(dict.fromkeys(notes)))


def _panel(analysis: Analysis, found: profiles.Profile) -> Panel:
    contest, cost = found.contest, found.measure.label
    end = 1.15 * max([1.5, *(ratio for own in found.ratios.values() for ratio in own)])
    series, count = [], len(contest.problems)
    for one in sorted(found.ratios, key=lambda one: not one.row.iterates):
        own = found.ratios[one]
        points = [Point(t, bisect.bisect_right(own, t) / count) for t in sorted({1.0, *own, end})]
        points[-1] = points[-1]._replace(failed=len(one.solutions) < len(one.runs))
        series.append(Series(panels.method(one.row), points))
    label = rf"{literal(cost)} ratio $\tau$ to the best"
    x = Axis(f"the ratio of {cost} to the best", label, "log")
    details = _details(analysis, contest)
    return Panel(contest.task.function, "", details, x, _SHARE, series, "stairs")


def _details(analysis: Analysis, contest: Contest) -> tuple[str, ...]:
    task, precisions = contest.task, {one.row.precision for one in contest.entrants}
    details = ["value only"] if task.value_only else []
    if len(precisions) == 1 and len(analysis.precisions) > 1:
        details += precisions
    if task.steps is not None:
        details.append(f"steps {task.steps}")
    details += [*map(str, task.settings), *names.slice_of(analysis.by, task.group)]
    details.append(text.count(len(contest.problems), "problem"))
    return tuple(dict.fromkeys(details))
