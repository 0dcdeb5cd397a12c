"""Naming a property of records, to split them by it or to keep those that match."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matbench._analysis import specs
from matbench._errors import UsageError, unknown
from matbench._results.records import PARTS, Record

_FIELDS = (*PARTS, "seed", "order", "status")


def attribute(name: str, records: Sequence[Record]) -> Callable[[Record], Any]:
    """Return the reader of a field, a setting or a parameter, which gives None if there is none.

    Of parameters that share a name, it takes the one that varies, or else the one that is set.
    `scheme.m` names the component too.
    """
    known = dict.fromkeys(key for record in records for key in _attributes(record))
    name = str(name).replace("-", "_")
    found = [name] if name in known else [key for key in known if key.partition(".")[2] == name]
    if len(found) > 1:
        counts = {key: len(set(values(key, records)) - {None}) for key in found}
        varying = [key for key in found if counts[key] > 1]
        meant = varying or [key for key in found if counts[key]]
        if len(meant) != 1:
            raise UsageError(f"several parameters are called {name}. Write {' or '.join(found)}")
        found = meant
    if records and not found:
        names = (key.partition(".")[2] or key for key in known)
        raise unknown("field or parameter", name, names)
    return lambda record: _attributes(record).get(found[0])


def values(name: str, records: Sequence[Record]) -> list[Any]:
    """List the distinct values that an attribute takes."""
    return list(dict.fromkeys(map(attribute(name, records), records)))


def where(records: Sequence[Record], wanted: Mapping[str, object]) -> list[Record]:
    """Keep the records that match every entry. A list of values matches any of them."""
    kept = list(records)
    for name, given in wanted.items():
        read = attribute(name, records)
        choices = given if isinstance(given, list | tuple | set | range) else [given]
        kept = [r for r in kept if any(_matches(r, name, read(r), one) for one in choices)]
    return kept


def parameters_of(record: Record) -> dict[str, Any]:
    """Return the parameters of all a cell's components, under names such as `matrix.n`."""
    return {
        f"{part}.{name}": value
        for part in PARTS
        for name, value in (record["parameters"][part] or {}).items()
    }


def _attributes(record: Record) -> dict[str, Any]:
    fields: Mapping[str, object] = record
    found = {name: fields[name] for name in _FIELDS} | {**record["settings"]}
    for name, value in parameters_of(record).items():
        found[name] = str(value) if isinstance(value, list | dict) else value  # to be hashable
    return found


def _matches(record: Record, name: str, value: object, given: object) -> bool:
    """Whether a value is as given. A spec may leave parameters out: pade matches pade[l=2]."""
    if _equal(value, given):
        return True
    if name not in PARTS or not isinstance(value, str) or not isinstance(given, str):
        return False
    component, arguments = specs.split(given)
    own = _attributes(record)
    return component == specs.split(value)[0] and all(
        f"{name}.{key}" in own and _equal(own[f"{name}.{key}"], text)
        for key, _, text in (argument.partition("=") for argument in arguments)
    )


def _equal(value: object, given: object) -> bool:
    """Compare a stored value with one that may have been typed as text."""
    if value == given or not isinstance(given, str):
        return value == given
    if type(value) is int and (span := re.fullmatch(r"(\d+)-(\d+)", given)):  # as in --seeds
        return int(span[1]) <= value <= int(span[2])
    if value is None or isinstance(value, bool):
        return str(value).lower() == given.lower()
    try:
        return isinstance(value, int | float) and math.isclose(value, float(given), rel_tol=1e-12)
    except ValueError:
        return False
