"""A measure is a number that can be read off a record: a metric, the steps or the error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from matbench._analysis import timings
from matbench._analysis.stats import LEAST_GAP, worsening
from matbench._analysis.timings import TIME
from matbench._errors import UsageError, unknown
from matbench._results import descriptions
from matbench._results.records import Better, Record

ERRORS = ("value_error", "derivative_error")
"""The metrics that a tolerance judges."""
# The metrics that a study adds by itself.
FLOPS, PRODUCTS, ATTAINABLE, GROUP_ERROR = "flops", "products", "attainable_error", "group_error"
SPECTRAL_NORM = "spectral_norm"
_ABSOLUTE = (GROUP_ERROR,)  # the errors that are not relative, so that their rounding grows with n
STANDARD = (*ERRORS, GROUP_ERROR, ATTAINABLE, PRODUCTS, "steps", TIME)
"""The metrics that have their own places in the standings, or are left out as they come unasked."""

ROUNDING = 1e-14
"""About a hundred unit roundoffs. Errors below this differ by chance."""
LEAST_ERROR = 2.0**-53
"""An exact answer counts as this, so that ratios of errors stay finite."""
_ROUNDING_GAP = 1.5


@dataclass(frozen=True)
class Measure:
    """A metric's name, with the description that its records hold."""

    name: str
    better: Better | None
    label: str
    unit: str
    slack: float
    note: str = ""
    worst: bool = False

    @cached_property
    def is_error(self) -> bool:
        return self.unit == descriptions.ERROR

    @property
    def is_count(self) -> bool:
        """Whether the unit is something counted, as flops and bytes are."""
        return self.unit not in ("", descriptions.ERROR, descriptions.SECONDS)

    def value(self, record: Record) -> float | None:
        return record["metrics"].get(self.name)

    def is_bound(self, record: Record) -> bool:
        """Whether the true value is only known to be lower."""
        return self.name in record["bounds"]

    def is_incomplete(self, record: Record) -> bool:
        """Whether the true value is only known to be higher."""
        return self.name in record["incomplete"]

    def cost(self, record: Record) -> float | None:
        """Return the value that is compared with those of other methods."""
        if self.name == TIME:
            return timings.seconds(record) or None
        return self.value(record)

    def floor(self, record: Record) -> float:
        """Return the size below which a figure is rounding, or more than the reference can tell."""
        if self.name in _ABSOLUTE and record["problem"]:
            return ROUNDING * max([1, *record["problem"]["shape"]])
        return max(ROUNDING, reference_error(record, self.name))

    def ratio(self, ours: float, theirs: float) -> float:
        """Return the factor by which their cost is worse than ours."""
        return worsening(ours, theirs, self.better or "lower", LEAST_ERROR if self.is_error else 0)

    def clearly_better(self, a: Record, b: Record) -> bool:
        """Whether `a` is better than `b` on their problem, by more than noise."""
        if self.name == TIME:
            return timings.beats(a, b)
        ours, theirs = self.cost(a), self.cost(b)
        if ours is None or theirs is None or self.is_bound(b):
            return False
        if self.name in a["spread"] and self.name in b["spread"]:
            (low, high), (their_low, their_high) = a["spread"][self.name], b["spread"][self.name]
            if low <= their_high and their_low <= high:
                return False
        if self.is_error and not is_by_design(b, theirs):
            # Below the tolerance an error is partly rounding, and partly where the run stopped.
            gap = min(self.slack, _ROUNDING_GAP) if b["status"] == "completed" else self.slack
            return worsening(ours, theirs, self.better or "lower", ROUNDING) >= gap
        return self.ratio(ours, theirs) >= LEAST_GAP


class _Steps(Measure):
    def value(self, record: Record) -> float | None:
        return record["best_iteration"] if takes_steps(record) else None


class _Error(Measure):
    def value(self, record: Record) -> float | None:
        value, derivative = map(record["metrics"].get, ERRORS)
        if value is None or derivative is None:
            return derivative if value is None else value
        return max(value, derivative)

    def is_bound(self, record: Record) -> bool:
        if not record["bounds"]:
            return False
        larger = self.value(record)
        return all(n in record["bounds"] for n in ERRORS if record["metrics"].get(n) == larger)


STEPS = _Steps("steps", "lower", "steps", "steps", 1.0)
"""The step that a record's figures belong to."""
ERROR = _Error("error", "lower", "error", descriptions.ERROR, descriptions.ERROR_SLACK)
"""The larger of the errors in value and derivative."""


def takes_steps(record: Record) -> bool:
    """Whether the record is of an iteration, and not of a direct method or a library call."""
    return record["scheme"] is not None and not record["library"]


def is_by_design(record: Record, error: float) -> bool:
    """Whether an error comes from cutting an iteration short, and so hardly moves by chance."""
    return record["status"] == "completed" and abs(error) > record["settings"]["tol"]


def reference_error(record: Record, metric: str) -> float:
    """Return the reference's own error in this metric, or zero if it has none."""
    if record["reference"] is None or metric not in ERRORS:
        return 0.0
    reference = record["reference"]
    return reference["value_error"] if metric == ERRORS[0] else reference["derivative_error"] or 0.0


def metrics_of(records: Sequence[Record]) -> dict[str, Measure]:
    """List the metrics of these records, in the order first met."""
    return {
        name: Measure(name, d["better"], d["label"], d["unit"], d["slack"], d["note"], d["worst"])
        for name, d in descriptions.descriptions(records).items()
    }


def named(name: str, metrics: dict[str, Measure]) -> Measure:
    """Look up a measure. A metric that was not measured has no value in any record."""
    if name == STEPS.name:
        return STEPS
    if name in metrics:
        return metrics[name]
    return ERROR if name == ERROR.name else Measure(name, **descriptions.assumed(name))


def require_rankable(name: str, metrics: dict[str, Measure]) -> None:
    """Raise unless the name is of a measure that says which way is better."""
    known = [ERROR.name, STEPS.name, *(m.name for m in metrics.values() if m.better)]
    if name in known:
        return
    if name in metrics:
        raise UsageError(
            f"cannot rank by {name}, which does not say which way is better. Give the metric "
            'better = "lower", "higher" or "zero", and run the study again'
        )
    error = unknown("metric to rank by", str(name), known)
    raise UsageError(f"{error}. Any other must be measured first, with --metrics")
