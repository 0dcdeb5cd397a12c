"""What an audit found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matbench._audit.examples import Example
from matbench._audit.rules import Verdict


@dataclass(frozen=True)
class Finding:
    """How one probe ended, for one function in one precision."""

    function: str
    precision: str
    probe: str
    verdict: Verdict
    summary: str
    error: float | None = field(default=None, repr=False)
    """The relative error that the summary speaks of, if there is one."""
    example: Example | None = field(default=None, repr=False, compare=False)
    """For a defect: its `input`, what was `returned` and `expected`, and a `script`."""


def worst(findings: Sequence[Finding]) -> Verdict:
    """Return the verdict that a probe has over all precisions."""
    verdicts: tuple[Verdict, ...] = ("defect", "limit", "pass", "skipped")
    return min((finding.verdict for finding in findings), key=verdicts.index)
