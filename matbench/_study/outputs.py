"""The standings, the plot and the page that a study's options ask for."""

from collections.abc import Iterable, Mapping
from typing import Any

from matbench._analysis.analysis import Analysis
from matbench._errors import warn
from matbench._host import printing_to_stderr
from matbench._results.records import Record
from matbench._study.options import Options
from matbench._views import plots
from matbench._views.plots import kinds
from matbench._views.results import Results, require_page_name
from matbench._views.writing import require_writable


def require_outputs(options: Options, planned: Iterable[Record] = ()) -> None:
    """Refuse now any output that could not be made, even from the best records of a study."""
    kinds.require_kind(options.plot_kind)
    kind = None if options.plot_kind == "auto" else options.plot_kind
    given = {"--plot-kind": kind, "--plot-x": options.plot_x, "--plot-y": options.plot_y}
    flags = [flag for flag, value in given.items() if value is not None]
    records = list(planned) if flags or options.rank_by or options.by else []
    analysis = Analysis(records, options.rank_by, options.by)
    if options.plot is None:
        for flag in flags:
            warn(f"{flag} has no effect without --plot")
    else:
        plots.format_of(options.plot)
        require_writable(options.plot)
        if flags:
            kinds.chart(analysis, options.plot_kind, options.plot_x, options.plot_y)
    if options.html is not None:
        require_page_name(options.html)
        require_writable(options.html)


def as_asked(records: Iterable[Mapping[str, Any]], options: Options) -> Results:
    """Make results that are ranked and printed as the options ask."""
    return Results(
        records, options.format, rank_by=options.rank_by, by=options.by, digits=options.digits
    )


def write_outputs(results: Results, options: Options) -> None:
    """Write the plot and the page that the options ask for. Neither is lost if the other fails."""
    try:
        if options.html is not None:
            results.html(options.html)
    finally:
        if options.plot is not None:
            with printing_to_stderr():  # a PDF's caption is not a result
                results.plot(options.plot, options.plot_kind, options.plot_x, options.plot_y)
