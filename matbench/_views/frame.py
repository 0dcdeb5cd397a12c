"""Records as a pandas frame: a row for each, and nothing gathered over seeds."""

from collections.abc import Mapping, Sequence
from typing import Any

from matbench._errors import UsageError
from matbench._results.descriptions import descriptions
from matbench._results.records import PARTS, Record
from matbench._views.columns import CIRCUMSTANCES, circumstances, metric_columns

_COUNTS = ("iterations", "best_iteration")
_FIELDS = (*PARTS, "seed", "status", "reason", "at_limit", *_COUNTS)
_TYPES = {"": float, "_min": float, "_max": float, "_bound": bool, "_incomplete": bool}


def to_frame(records: Sequence[Record]) -> Any:
    """The fields, then each metric with its spread and bound, then how the cell was measured."""
    try:
        import pandas
    except ImportError:
        raise UsageError(
            "to_frame needs pandas, which is not installed. Run: pip install pandas"
        ) from None
    rows = [_description(record) for record in records]
    rest = list(dict.fromkeys([*CIRCUMSTANCES, *(n for r in rows for n in r if n not in _FIELDS)]))
    columns = metric_columns(descriptions(records), (*_FIELDS, *rest), list(_TYPES))
    for row, record in zip(rows, records, strict=True):
        for metric, column in columns.items():
            low, high = record["spread"].get(metric, (None, None))
            marks = metric in record["bounds"], metric in record["incomplete"]
            values = record["metrics"].get(metric), low, high, *marks
            row.update(zip((column + suffix for suffix in _TYPES), values, strict=True))
    types = {name + suffix: kind for name in columns.values() for suffix, kind in _TYPES.items()}
    frame = pandas.DataFrame(rows, columns=[*_FIELDS, *types, *rest])
    return frame.astype(types | dict.fromkeys(_COUNTS, "Int64"))


def _description(record: Record) -> dict[str, Any]:
    parameters = {
        f"{part}.{name}": value
        for part in PARTS
        for name, value in (record["parameters"][part] or {}).items()
    }
    fields: Mapping[str, object] = record
    return {name: fields[name] for name in _FIELDS} | circumstances([record]) | parameters
