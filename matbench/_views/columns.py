"""What the flat tables, CSV and the frame, call their columns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matbench._results.records import Record, machine_of
from matbench._results.settings import Settings
from matbench._views import text

# The names `order` and `steps` are left to the metrics.
_SETTINGS = [name for name in vars(Settings()) if name not in ("order", "steps", "left_open")]
CIRCUMSTANCES = ("via", "derivative_order", *_SETTINGS, "fixed_steps", "machine", "shared_machine")


def circumstances(records: Sequence[Record]) -> dict[str, Any]:
    """Say how these seeds of one cell were measured."""
    first = records[0]
    settings: Mapping[str, object] = first["settings"]
    return {
        "via": next((record["via"] for record in records if record["via"]), None),
        "derivative_order": first["order"],
        **{name: settings[name] for name in _SETTINGS},
        "fixed_steps": first["settings"]["steps"],
        "machine": machine_of(first),
        "shared_machine": any(record["provenance"]["shared_machine"] for record in records),
    }


def metric_columns(
    metrics: Iterable[str], fields: Iterable[str], suffixes: Sequence[str] = ("",)
) -> dict[str, str]:
    """Name a column for each metric. One whose name is taken gets the prefix "metric_"."""
    taken, columns = set(fields), {}
    for metric in metrics:
        name = text.clean(metric)
        while any(name + suffix in taken for suffix in suffixes):
            name = f"metric_{name}"
        taken.update(name + suffix for suffix in suffixes)
        columns[metric] = name
    return columns
