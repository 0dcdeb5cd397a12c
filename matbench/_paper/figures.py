"""The paper's four plots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from matbench._paper.experiment import SCHEMES, Case, both_forms
from matbench._records import Record
from matbench._views import plots
from matbench._views.plots.convergence import ERRORS, convergence
from matbench._views.summary import summarise

_METRICS = ERRORS | {
    "group_error": r"group error $\Vert X_k^T M X_k - M\,\Vert_F$",
    "coupled_gap": "gap to the coupled iterates $T_k$",
}


def names(case: Case) -> dict[str, list[str]]:
    """Each file's name and metrics: a PDF for each plot, and all four in one picture."""
    stem = f"{case.function}-{case.group}"
    singles = {f"{stem}-{metric.replace('_', '-')}.pdf": [metric] for metric in _METRICS}
    return {f"{stem}.png": list(_METRICS), **singles}


def figures(case: Case, records: Sequence[Record]) -> Iterator[tuple[str, bytes]]:
    """The files for which the records hold something to draw."""
    own = [record for variant in both_forms(SCHEMES) for record in case.select(records, variant)]
    groups = summarise(own)
    for name, metrics in names(case).items():
        labels = {m: _METRICS[m] for m in metrics if any(m in r["history"] for r in own)}
        if labels:
            chart = replace(convergence(groups, labels), columns=2)
            yield name, plots.render(chart, name.rpartition(".")[2])
