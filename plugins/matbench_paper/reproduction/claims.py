"""The paper's claims, each tested seed by seed."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from matbench_paper.reproduction.experiment import (
    DEGREES,
    HARD_COND,
    SCALINGS,
    SCHEMES,
    TOL,
    Case,
    Record,
    Variant,
    typed,
)

_STEPS = dict(zip(SCHEMES, (12, 8, 6), strict=True))
_NO_RESULT = ("skipped", "error", "timeout")
_NEGLIGIBLE_STEPS = 1  # the stopping test alone can make this much difference


class Trial(NamedTuple):
    """What one seed says about a claim."""

    value: float | None
    """Infinite for the steps of a run that never converged."""
    passed: bool
    bound: bool = False


class Figure(NamedTuple):
    median: float
    low: float
    high: float
    bound: bool
    """Whether the true median is only known to be below `median`."""


@dataclass(frozen=True)
class Evidence:
    """A trial for every seed that could decide the claim."""

    trials: Sequence[Trial]
    undecided: int
    """The number of seeds that were tried and could not decide it."""

    @property
    def passed(self) -> int:
        return sum(trial.passed for trial in self.trials)

    @property
    def gaps(self) -> int:
        """The number of seeds with a verdict and no figure, because a run did not converge."""
        return sum(trial.value in (None, math.inf) for trial in self.trials)

    @property
    def figure(self) -> Figure | None:
        """The median and the range. A run that never converges counts towards the median alone."""
        values = [trial.value for trial in self.trials if trial.value is not None]
        if not values or statistics.median(values) == math.inf:
            return None
        middle = statistics.median_low(values)
        bound = any(trial.bound and (trial.value or 0) >= middle for trial in self.trials)
        return Figure(statistics.median(values), min(values), max(set(values) - {math.inf}), bound)


@dataclass(frozen=True)
class Line:
    """A claim about one scheme."""

    scheme: str
    paper: str | None
    """What the paper says, or None where it says nothing."""
    measured: Evidence
    stable: Evidence | None
    count: int | None = None
    """The paper's figure for its one matrix, where the claim is that this is typical."""

    @property
    def verdict(self) -> str:
        passed, seeds = self.measured.passed, len(self.measured.trials)
        if self.paper is None:
            return "no claim"
        if not seeds:
            return "untested"
        needed: float = seeds
        if self.count is not None:
            # Between the quartiles, a quarter of the seeds at least lie on either side.
            above = sum((trial.value or 0) >= self.count for trial in self.measured.trials)
            passed, needed = min(passed, above), seeds / 4
        if passed >= needed:
            return "holds"
        return "partly" if passed else "fails"


@dataclass(frozen=True)
class Claim:
    name: str
    heading: str
    lines: Sequence[Line]


_Test = Callable[..., Trial | None]


def claims(case: Case, records: Sequence[Record]) -> Iterator[Claim]:
    """Test each of the paper's claims on a case's records."""

    def evidence(test: _Test, *variants: Variant) -> Evidence:
        """Apply the test to each seed on which all these variants ran."""
        by_seed = [{r["seed"]: r for r in case.select(records, v)} for v in variants]
        seeds = [seed for seed in by_seed[0] if all(seed in found for found in by_seed)]
        trials = []
        for seed in seeds:
            runs = [found[seed] for found in by_seed]
            if all(run["status"] not in _NO_RESULT for run in runs) and (trial := test(*runs)):
                trials.append(trial)
        return Evidence(trials, len(seeds) - len(trials))

    def line(paper: str | None, test: _Test, variant: Variant, *baseline: Variant) -> Line:
        has_stable = variant.name != "newton" and variant.scaling == "none"
        stable = evidence(test, replace(variant, stable=True), *baseline) if has_stable else None
        return Line(variant.name, paper, evidence(test, variant, *baseline), stable)

    tol = typed(TOL)
    schemes = [Variant(name) for name in SCHEMES]
    newton, *pade = schemes
    heading = f"Steps until both errors are below {tol}"
    lines = [line(None, partial(_within, k), Variant(name)) for name, k in _STEPS.items()]
    if case.is_the_papers:
        heading += ": is the paper's count typical?"
        lines = [replace(x, paper=str(_STEPS[x.scheme]), count=_STEPS[x.scheme]) for x in lines]
    else:
        heading += ". The paper's 12, 8 and 6 are for the sign of symplectic[n=400,cond=80] only"
    yield Claim("steps", heading, lines)

    lines = [line(">0", partial(_saves, 1), variant, newton) for variant in pade]
    yield Claim("faster", "Padé is faster than Newton: steps saved", lines)

    lines = [line(f">{tol}", _leaves_group, newton)]
    lines += [line(f"≤{tol}", partial(_small, "group_error"), variant) for variant in pade]
    yield Claim("structure", "Padé stays in the group, Newton does not: worst ‖XᵀMX − M‖", lines)

    lines = [line(f"≤{tol}", partial(_small, "coupled_gap"), variant) for variant in schemes]
    yield Claim("coupled", "The complex step equals the coupled iteration: worst T_k", lines)

    lines = [
        line(f">{tol}" if l >= 3 else None, _unstable, Variant(f"pade{l}", hard=True))
        for l in DEGREES
    ]
    heading = f"Padé with l ≥ 3 is unstable at cond {HARD_COND:,.0f}: error reached"
    yield Claim("instability", heading, lines)

    for scaling in SCALINGS:
        paper = f"≤{_NEGLIGIBLE_STEPS}"
        lines = [line(paper, _no_gain, replace(v, scaling=scaling), v) for v in schemes]
        yield Claim(f"{scaling} scaling", f"No gain from {scaling} scaling: steps saved", lines)


def _steps(record: Record) -> int | None:
    return record["iterations"] if record["status"] == "converged" else None


def _judged(*records: Record) -> bool:
    """Whether the reference is good enough to tell if the tolerance was reached."""
    return all(record["reference"]["judges_tol"] for record in records)


def _within(most: int, record: Record) -> Trial | None:
    steps = _steps(record) or math.inf
    return Trial(steps, steps <= most) if _judged(record) else None


def _saves(least: int, record: Record, baseline: Record) -> Trial | None:
    """Test that a run saves `least` steps. Converging where the baseline does not is a saving."""
    steps, before = _steps(record), _steps(baseline)
    if not _judged(record, baseline):
        return None
    if steps is None or before is None:
        return Trial(None, steps is not None)
    return Trial(before - steps, before - steps >= least)


def _no_gain(scaled: Record, plain: Record) -> Trial | None:
    gain = _saves(_NEGLIGIBLE_STEPS + 1, scaled, plain)
    return None if gain is None else Trial(gain.value, not gain.passed)


def _small(metric: str, record: Record) -> Trial:
    """Test that a metric is within the tolerance. A run that has no figure fails."""
    value = record["metrics"].get(metric)
    return Trial(value, value is not None and value <= TOL)


def _leaves_group(record: Record) -> Trial | None:
    value, kept, _ = _small("group_error", record)
    return None if value is None else Trial(value, not kept)


def _unstable(record: Record) -> Trial | None:
    failed, errors = record["status"] != "converged", record["metrics"]
    if errors["value_error"] is None:
        return Trial(None, failed)
    larger = max(("value_error", "derivative_error"), key=lambda name: errors[name] or 0)
    bound = larger in record["bounds"]
    # An error that only the reference keeps above the tolerance proves nothing.
    return None if failed and bound else Trial(errors[larger], failed, bound)
