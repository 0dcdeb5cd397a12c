"""What an iteration for the polar factor does to singular values, all of which should become 1."""

from matbench._analysis.analysis import Analysis
from matbench._views.plots import panels
from matbench._views.plots.chart import Axis, Chart, Panel, Point, Series, Undrawable

_INPUT = Axis("singular values of the input", "singular value of $A$", "log")
_OUTPUT = Axis("singular values of the output", "singular value of the output", "linear")


def singular_values(analysis: Analysis) -> Chart:
    """Each seed has singular values of its own, so a panel shows its problem's first seed."""
    groups, drawn, missing = analysis.groups, [], []
    for group in groups:
        seed = min((record["seed"] for record in group.records if record["spectrum"]), default=None)
        series = []
        for row in panels.ran(group) if seed is not None else ():
            spectrum = next((r["spectrum"] for r in row.records if r["seed"] == seed), None)
            pairs = zip(spectrum["input"], spectrum["output"], strict=False) if spectrum else ()
            if points := [Point(*pair) for pair in sorted(pairs) if pair[0] > 0]:
                # The samples are too few to follow a polynomial, so they are not joined.
                series.append(Series(panels.method(row), points))
            else:
                missing.append(row)
        if series:
            about = group.function, group.matrix, (f"seed {seed}", *panels.conditions(group))
            drawn.append(Panel(*about, _INPUT, _OUTPUT, series, "points", target=1))
    if not drawn:
        raise Undrawable(
            "no cell keeps its singular values. Run the study with --functions polar, and with "
            "--steps or --plot-kind singular-values"
        )
    notes = [*panels.left_out(groups, missing, "singular values"), *panels.absences(groups)]
    return panels.chart(drawn, notes, partial=len(drawn) < len(groups))
