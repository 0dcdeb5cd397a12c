"""Records as a pandas frame: a row for each, and nothing gathered over seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

from matbench._analysis.selection import parameters_of
from matbench._errors import UsageError
from matbench._results.descriptions import descriptions
from matbench._results.records import PARTS, Record
from matbench._views.columns import CIRCUMSTANCES, circumstances, metric_columns

_COUNTS = ("iterations", "best_iteration")
_FIELDS = (*PARTS, "seed", "status", "reason", "at_limit", *_COUNTS)
_TYPES = {"": float, "_min": float, "_max": float, "_bound": bool, "_incomplete": bool}


def to_frame(records: Sequence[Record]) -> Any:
    """Give columns to the fields, then to each metric, then to how the cell was measured."""
    try:
        import pandas
    except ImportError:
        raise UsageError(
            "to_frame needs pandas, which is not installed. Run: pip install pandas"
        ) from None
    rows = [_description(record) for record in records]
    names = dict.fromkeys([*CIRCUMSTANCES, *(name for row in rows for name in row)])
    rest = [name for name in names if name not in _FIELDS]
    columns = metric_columns(descriptions(records), (*_FIELDS, *rest), list(_TYPES))
    for row, record in zip(rows, records, strict=True):
        for metric, column in columns.items():
            row[column] = record["metrics"].get(metric)
            row[f"{column}_min"], row[f"{column}_max"] = record["spread"].get(metric, (None, None))
            row[f"{column}_bound"] = metric in record["bounds"]
            row[f"{column}_incomplete"] = metric in record["incomplete"]
    types = {name + suffix: kind for name in columns.values() for suffix, kind in _TYPES.items()}
    frame = pandas.DataFrame(rows, columns=[*_FIELDS, *types, *rest])
    return frame.astype(types | dict.fromkeys(_COUNTS, "Int64"))


def _description(record: Record) -> dict[str, Any]:
    every: Mapping[str, object] = record
    fields = {name: every[name] for name in _FIELDS}
    return fields | circumstances([record]) | parameters_of(record)
