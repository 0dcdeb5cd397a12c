"""What an iteration for the polar factor does to singular values, all of which should become 1."""

from matbench._analysis.analysis import Analysis
from matbench._analysis.rows import Row
from matbench._views.plots import panels
from matbench._views.plots.chart import Axis, Chart, Panel, Point, Series, Undrawable

_INPUT = Axis("singular values of the input", "singular value of $A$", "log")
_OUTPUT = Axis("singular values of the output", "singular value of the output", "linear")


def singular_values(analysis: Analysis) -> Chart:
    """Draw each problem's first seed, since each seed has singular values of its own."""
    groups, drawn, missing = analysis.groups, [], []
    for group in groups:
        seed = min((record["seed"] for record in group.records if record["spectrum"]), default=None)
        if seed is None:
            continue
        series = []
        for row in panels.ran(group):
            if points := _points(row, seed):
                series.append(Series(panels.method(row), points))
            else:
                missing.append(row)
        if series:  # the samples are too few to follow a polynomial, so they are not joined
            about = group.function, group.matrix, (f"seed {seed}", *panels.conditions(group))
            drawn.append(Panel(*about, _INPUT, _OUTPUT, series, "points", target=1))
    if not drawn:
        raise Undrawable(
            "no cell keeps its singular values. Run the study with --functions polar, and with "
            "--steps or --plot-kind singular-values"
        )
    notes = [*panels.left_out(groups, missing, "singular values"), *panels.absences(groups)]
    return panels.chart(drawn, notes, partial=len(drawn) < len(groups))


def _points(row: Row, seed: int) -> list[Point]:
    spectrum = next((record["spectrum"] for record in row.records if record["seed"] == seed), None)
    if not spectrum:
        return []
    pairs = sorted(zip(spectrum["input"], spectrum["output"], strict=False))
    return [Point(before, after) for before, after in pairs if before > 0]
