"""An audit's report: as text for a screen, as Markdown for a bug report, and as JSON."""

import collections
import json
import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from matbench._algebra.arrays import Array
from matbench._audit.findings import Finding, worst
from matbench._errors import unknown
from matbench._views.text import clean

_WIDTH = 80
_SCRIPTS = 2  # defects that the text shows in full, so that it fits a screen
_LONGEST = 200  # characters of a limit, which may quote a long exception


@dataclass(frozen=True, repr=False)
class Audit:
    """The findings of `audit`. Printing it gives the report."""

    target: str
    findings: list[Finding]
    setting: str
    """The versions of the libraries that were used."""

    @property
    def defects(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict == "defect"]

    def render(self, format: str = "table") -> str:
        """Return the report as "table", which is plain text, as "markdown" or as "json"."""
        if format == "json":
            return json.dumps([_as_json(finding) for finding in self.findings], indent=2)
        writers = {"table": _text, "markdown": _markdown}
        if format not in writers:
            raise unknown("format", format, [*writers, "json"])
        functions = dict.fromkeys(finding.function for finding in self.findings)
        return "\n\n".join("\n".join(writers[format](_Section(self, f))) for f in functions)

    def __repr__(self) -> str:
        return self.render()


class _Section:
    """One function's findings, gathered by probe."""

    def __init__(self, audit: Audit, function: str) -> None:
        self.audit, self.function = audit, function
        self.probes: dict[str, list[Finding]] = collections.defaultdict(list)
        for finding in audit.findings:
            if finding.function == function:
                self.probes[finding.probe].append(finding)
        arrays = self.probes["arrays"]
        self.taken = [finding.precision for finding in arrays if finding.verdict == "pass"]
        self.refused = [finding.precision for finding in arrays if finding.verdict == "limit"]
        if worst(arrays) != "defect":  # the line on what it takes says the rest
            del self.probes["arrays"]

    def with_verdict(self, verdict: str) -> dict[str, list[Finding]]:
        """Return the probes that ended so, each with its findings that did."""
        return {
            probe: [finding for finding in findings if finding.verdict == verdict]
            for probe, findings in self.probes.items()
            if worst(findings) == verdict
        }

    def defects(self) -> list[tuple[Finding, list[Finding]]]:
        """Return each probe's defects behind the one with the smallest input, smallest first."""
        groups = [
            (min(same, key=_input_size), same) for same in self.with_verdict("defect").values()
        ]
        return sorted(groups, key=lambda group: _input_size(group[0]))

    def verdict(self) -> str:
        defects, limits = (len(self.with_verdict(verdict)) for verdict in ("defect", "limit"))
        return f"{_count(defects, 'defect').capitalize()} and {_count(limits, 'limit')}"

    def takes(self) -> str:
        """Say which arrays the code takes, and whether it has stacks and a backward pass."""
        if not self.taken:
            return ""
        text = f"Takes {_names(self.taken)}"
        if self.refused:
            text += f" (not {_names(self.refused, with_library=not self._has_one_library)})"
        text += ", and stacks." if self._ran("stack") else "."
        differentiates = self._ran("backward-scale") or any(
            finding.error or finding.example for finding in self.probes.get("backward", [])
        )
        return f"{text} Has a backward pass." if differentiates else text

    @property
    def _has_one_library(self) -> bool:
        return len({_split(precision)[0] for precision in self.taken}) == 1

    def _ran(self, probe: str) -> bool:
        return any(finding.verdict != "skipped" for finding in self.probes.get(probe, []))

    def heading(self, findings: Sequence[Finding]) -> str:
        """Name the findings' probe and, unless they are all that were tried, their precisions."""
        probe, precisions = findings[0].probe, [finding.precision for finding in findings]
        tried = [finding for finding in self.probes[probe] if finding.verdict != "skipped"]
        if len(precisions) == len(tried) or len(self.taken) == 1:
            return probe
        return f"{probe} ({_names(precisions, with_library=not self._has_one_library)})"

    def limits(self) -> Iterator[tuple[str, str]]:
        """Yield each limit once, under its probe's name."""
        for findings in self.with_verdict("limit").values():
            alike = collections.defaultdict(list)
            for finding in findings:
                alike[finding.summary].append(finding)
            for summary, same in alike.items():
                text = textwrap.shorten(clean(summary), _LONGEST, placeholder=" …")
                yield self.heading(same), text


def _text(section: _Section) -> Iterator[str]:
    yield from _wrap(f"{section.verdict()} in {section.audit.target}, as {section.function}.")
    yield from _wrap(section.takes())
    defects = section.defects()
    for count, (first, findings) in enumerate(defects):
        if count <= _SCRIPTS:
            yield ""
        heading = f"DEFECT {section.heading(findings)}: {clean(first.summary)}."
        yield from _wrap(heading, hanging="  ")
        if count < _SCRIPTS and first.example:
            yield from (f"  {line}" for line in _matrices(first))
            yield from (f"    {line}" for line in first.example.script.splitlines())
    if len(defects) > _SCRIPTS:
        yield "For a script that shows each of these, use --format markdown."
    yield ""
    for probe, text in section.limits():
        yield from _wrap(f"limit {probe}: {text}", hanging="  ")
    for verdict, word in (("pass", "passed"), ("skipped", "skipped")):
        if probes := _probe_names(section, verdict):
            yield from _wrap(f"{word}: {probes}", hanging="  ")


def _markdown(section: _Section) -> Iterator[str]:
    yield f"## {section.verdict()} in `{section.audit.target}`, as `{section.function}`"
    yield ""
    yield f"{section.takes()} Found by {section.audit.setting}. Errors are relative.".strip()
    for first, findings in section.defects():
        precisions = _names([finding.precision for finding in findings])
        summary = clean(first.summary)
        yield from ("", f"### Defect: {first.probe}", "")
        yield f"{summary[0].upper()}{summary[1:]}. Seen in {precisions}."
        if first.example:
            if matrices := list(_matrices(first)):
                yield from ("", "```text", *matrices, "```")
            yield from ("", "```python", first.example.script, "```")
    yield from ("", "| Probe | Verdict | |", "|---|---|---|")
    for probe, text in section.limits():
        yield f"| {probe} | limit | {_cell(text)} |"
    for verdict in ("pass", "skipped"):
        if probes := _probe_names(section, verdict):
            yield f"| {probes} | {verdict} | |"


def _probe_names(section: _Section, verdict: str) -> str:
    """List the probes with a verdict. Where there is no backward pass, its probes go unnamed."""
    probes = [*section.with_verdict(verdict)]
    if verdict == "skipped" and "backward" not in section.with_verdict("pass"):
        probes = [probe for probe in probes if not probe.startswith("backward-")]
    return ", ".join(probes)


def _matrices(finding: Finding) -> Iterator[str]:
    """Yield the input, what came back and what is right, if each fits on a line."""
    example = finding.example
    if example is None or example.returned is None or example.input.size > 9:
        return
    rows = {"input": example.input, "returned": example.returned, "right": example.expected}
    if finding.probe == "mutation":
        rows = {"before": example.input, "after": example.returned}
    with np.errstate(all="ignore"):
        gap = abs(example.returned - example.expected).max() / abs(example.expected).max()
    digits = max(3, 1 - math.floor(math.log10(gap))) if 0 < gap < 1 else 3
    lines = [f"{name:<9}{_one_line(X, digits)}" for name, X in rows.items()]
    if max(map(len, lines)) <= _WIDTH - 2:
        yield from lines


def _one_line(X: Array, digits: int) -> str:
    rows = (", ".join(f"{entry + 0:.{digits}g}" for entry in row) for row in X)
    return "[[" + "], [".join(rows) + "]]"


def _as_json(finding: Finding) -> dict[str, object]:
    keys = ("function", "precision", "probe", "verdict", "summary")
    row: dict[str, object] = {key: getattr(finding, key) for key in keys}
    row["error"] = finding.error
    if example := finding.example:
        arrays = {"input": example.input, "returned": example.returned}
        for key, X in (arrays | {"expected": example.expected}).items():
            row[key] = None if X is None else _json_array(X)
        row["script"] = example.script
    return row


def _json_array(X: Array) -> object:
    """Return nested lists. JSON has no NaN or infinity, so those are strings."""
    if X.dtype.kind == "c":
        return {"re": _json_array(X.real), "im": _json_array(X.imag)}
    return np.where(np.isfinite(X), X.astype(object), X.astype(str).astype(object)).tolist()


def _input_size(finding: Finding) -> int:
    return finding.example.input.size if finding.example else 0


def _split(precision: str) -> tuple[str, str]:
    library, _, dtype = precision.rstrip("]").rpartition("[dtype=")
    return {"": "NumPy", "torch": "PyTorch", "jax": "JAX"}[library], dtype


def _names(precisions: Sequence[str], with_library: bool = True) -> str:
    """Write precisions as in "NumPy float64, float32; PyTorch float32"."""
    dtypes = collections.defaultdict(list)
    for library, dtype in map(_split, precisions):
        dtypes[f"{library} " if with_library else ""].append(dtype)
    return "; ".join(library + ", ".join(names) for library, names in dtypes.items())


def _count(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count or 'no'} {noun}s"


def _cell(text: str) -> str:
    return text.replace("|", r"\|")


def _wrap(text: str, hanging: str = "") -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, subsequent_indent=hanging, break_on_hyphens=False, break_long_words=False
    )
