"""The paper's four plots."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

from matbench import Results
from matbench_paper.reproduction.experiment import SCHEMES, TOL, Case, both_forms

_METRICS = {
    "value_error": "value error $R_k$",
    "derivative_error": "derivative error $S_k$",
    "group_error": r"group error $\Vert X_k^T M X_k - M\,\Vert_F$",
    "coupled_gap": "gap to the coupled iterates $T_k$",
}


def write(case: Case, results: Results, folder: Path, captions: TextIO) -> None:
    """Write a PDF for each plot that has something to draw, and all of them in one picture."""
    own = Results(r for variant in both_forms(SCHEMES) for r in case.select(results, variant))
    labels = {m: label for m, label in _METRICS.items() if any(m in r["history"] for r in own)}
    stem = f"{case.function}-{case.group}"
    if labels:
        _plot(own, labels, folder / f"{stem}.png")
    for metric, label in labels.items():
        name = f"{stem}-{metric.replace('_', '-')}.pdf"
        with contextlib.redirect_stdout(captions):
            print(name)
            _plot(own, {metric: label}, folder / name)


def _plot(results: Results, labels: Mapping[str, str], path: Path) -> None:
    figure = results.plot(x="steps", y=labels)
    for axes, metric in zip(figure.axes, labels, strict=True):
        if metric in ("group_error", "coupled_gap"):  # the paper holds these to its tolerance too
            axes.axhline(TOL, color="#999999", linewidth=0.7, linestyle=(0, (7, 3)), zorder=1)
    figure.savefig(path)
