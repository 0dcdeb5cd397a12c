"""What the metrics in a set of records say about themselves."""

import collections
from collections.abc import Iterable

from matbench._results.records import Better, Description, Record

# The units that the core acts on. Any other is only printed.
SECONDS, BYTES, ERROR = "seconds", "bytes", "error"
COUNTED = ("flops", "products")
"""Counts of work, which see only what goes through the algebra or is reported to it."""

DEFAULT_SLACK, ERROR_SLACK = 2.0, 10.0

# The built-in metrics of formats 1 and 2, whose records have no descriptions.
BUILT_IN: dict[str, tuple[Better | None, str, str, float]] = {
    "value_error": ("lower", "value error", ERROR, ERROR_SLACK),
    "derivative_error": ("lower", "derivative error", ERROR, ERROR_SLACK),
    "group_error": ("lower", "group error", ERROR, ERROR_SLACK),
    "spectral_error": ("lower", "spectral error", ERROR, ERROR_SLACK),
    "attainable_error": ("lower", "attainable error", ERROR, ERROR_SLACK),
    "residual": ("lower", "residual", ERROR, ERROR_SLACK),
    "orthogonality": ("lower", "orthogonality", ERROR, ERROR_SLACK),
    "coupled_gap": ("lower", "coupled_gap", ERROR, ERROR_SLACK),
    "dual_gap": ("zero", "dual gap", ERROR, ERROR_SLACK),
    "stability": ("lower", "stability", "", ERROR_SLACK),
    "condition": (None, "condition", "", DEFAULT_SLACK),
    "order": ("higher", "order", "", 1.25),
    "steps": ("lower", "steps", "steps", 1.0),
    "products": ("lower", "products", "products", 1.0),
    "flops": ("lower", "flops", "flops", 1.01),
    "peak_memory": ("lower", "peak_memory", BYTES, 1.1),
    "time": ("lower", "time", SECONDS, 1.15),
}


_NOTES = {
    "group_error": "Group error is the worst ‖XᵀMX − M‖, or ‖XᵀM + MX‖ in a Lie algebra.",
    "attainable_error": "Attainable error is the least at any step, whatever the tolerance.",
    "products": "Factorizations and solves are not counted as products.",
}


def descriptions(records: Iterable[Record]) -> dict[str, Description]:
    """Describe every metric of these records, in the order first met.

    Where records disagree the last one counts. Metrics with one label are headed by their names.
    """
    names: dict[str, object] = {}
    stored: dict[str, Description] = {}
    for record in records:
        names.update(record["metrics"])
        stored.update(record["descriptions"])
    found = {name: stored.get(name) or assumed(name) for name in names}
    uses = collections.Counter(description["label"] for description in found.values())
    return {
        name: description if uses[description["label"]] == 1 else {**description, "label": name}
        for name, description in found.items()
    }


def assumed(metric: str) -> Description:
    """Describe a metric that a record names but does not describe."""
    if metric not in BUILT_IN:
        return undeclared(metric)
    return _description(*BUILT_IN[metric], _NOTES.get(metric, ""))


def undeclared(metric: str) -> Description:
    """Describe a metric that declares nothing. Since 0.1.0, a name in `_error` marks an error."""
    if metric.endswith("_error"):
        return _description("lower", metric, ERROR, ERROR_SLACK)
    return _description(None, metric, "", DEFAULT_SLACK)


def _description(
    better: Better | None, label: str, unit: str, slack: float, note: str = ""
) -> Description:
    return Description(better=better, label=label, unit=unit, slack=slack, note=note, worst=False)
