"""The claims beside what was measured: as a table of 80 columns, and as JSON."""

import itertools
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from matbench_paper.reproduction.claims import Claim, Evidence, Line
from matbench_paper.reproduction.experiment import Case

Report = Mapping[Case, Sequence[Claim]]

_WIDTH = 80
_HEADINGS = ("", "paper", "median", "range", "verdict", "median", "range")
_ALIGNMENTS = "<>><<><"


def as_table(report: Report, seeds: Sequence[int]) -> str:
    blocks = []
    for case, claims in report.items():
        title = f"{case.function} of {case.matrix()}, {_seeds(seeds)}"
        blocks.append("\n".join([*textwrap.wrap(title, _WIDTH), *_case(claims)]))
    lines = [line for claims in report.values() for claim in claims for line in claim.lines]
    evidence = [e for line in lines for e in (line.measured, line.stable) if e]
    legend = (
        "Verdicts are on the paper's polynomial form. The paper reports a single matrix, and 2/3 "
        "says that it agrees with two of the three seeds tried."
    )
    if any(line.count is not None for line in lines):
        legend += " A step count holds if it lies in the middle half of the seeds' counts."
    if any(e.figure and e.figure.bound for e in evidence):
        legend += " <: below the reference's own error."
    if any(e.gaps for e in evidence):
        legend += " *: a run did not converge on some seed, which the range leaves out."
    if any(line.measured.undecided for line in lines):
        legend += " Seeds that did not run, or that the reference cannot judge, are not counted."
    return "\n\n".join([*blocks, textwrap.fill(legend, _WIDTH)])


def as_json(report: Report) -> str:
    entries = (
        {
            "function": case.function,
            "matrix": case.matrix(hard=claim.name == "instability"),
            "claim": claim.name,
            "scheme": line.scheme,
            "paper": line.paper,
            "verdict": line.verdict,
            "measured": _fields(line.measured),
            "stable": _fields(line.stable) if line.stable else None,
        }
        for case, claims in report.items()
        for claim in claims
        for line in claim.lines
    )
    return "[\n" + ",\n".join(json.dumps(entry, allow_nan=False) for entry in entries) + "\n]"


def _seeds(seeds: Sequence[int]) -> str:
    if len(seeds) > 1 and seeds[-1] - seeds[0] == len(seeds) - 1:
        return f"seeds {seeds[0]}-{seeds[-1]}"
    noun = "seed" if len(seeds) == 1 else "seeds"
    return f"{noun} {','.join(map(str, seeds)) or 'none'}"


def _fields(evidence: Evidence) -> dict[str, Any]:
    figure = evidence.figure
    fields = {name: getattr(figure, name, None) for name in ("median", "low", "high", "bound")}
    return fields | {"passed": evidence.passed, "seeds": len(evidence.trials)}


def _case(claims: Sequence[Claim]) -> Iterator[str]:
    rows = [[_cells(line) for line in claim.lines] for claim in claims]
    columns = zip(_HEADINGS, *itertools.chain(*rows), strict=True)
    widths = [max(map(len, column)) for column in columns]

    def aligned(cells: Sequence[str]) -> str:
        padded = zip(cells, _ALIGNMENTS, widths, strict=True)
        return " ".join(f"{cell:{side}{width}}" for cell, side, width in padded).rstrip()

    spans = [sum(part) + len(part) - 1 for part in (widths[:2], widths[2:5], widths[5:])]
    yield ""
    yield f"{'':{spans[0]}} {' polynomial form ':-^{spans[1]}} {' stable form ':-^{spans[2]}}"
    yield aligned(_HEADINGS)
    for claim, cells in zip(claims, rows, strict=True):
        if claim is not claims[0]:
            yield ""
        yield from textwrap.wrap(claim.heading, _WIDTH)
        yield from map(aligned, cells)


def _cells(line: Line) -> tuple[str, ...]:
    verdict, evidence = line.verdict, line.measured
    if line.paper is not None and line.count is None and evidence.trials:
        verdict += f" {evidence.passed}/{len(evidence.trials)}"
    stable = ("", "") if line.stable is None else _figure(line.stable)
    return f"  {line.scheme}", line.paper or "-", *_figure(evidence), verdict, *stable


def _figure(evidence: Evidence) -> tuple[str, str]:
    figure, mark = evidence.figure, "*" if evidence.gaps else ""
    if figure is None:
        return f"-{mark}", ""
    counts = isinstance(figure.low, int)
    median, low, high = (f"{x:g}" if counts else _scientific(x) for x in figure[:3])
    bound = "<" if figure.bound else ""
    return bound + median + mark, "" if low == high else f"{low}..{high}"


def _scientific(value: float) -> str:
    """Write 2.5e-8 and 1.3e3, with no character to spare in the exponent."""
    digits, _, exponent = f"{value:.1e}".partition("e")
    return f"{digits}e{int(exponent)}"
