"""Bringing the records of earlier releases up to today's format. Nothing that they hold is lost."""

from collections.abc import Iterable, Mapping
from typing import Any

from matbench._results.descriptions import assumed
from matbench._results.records import FORMAT_VERSION, Record

_NEW_IN_FORMAT_3 = {"cause", "incomplete", "descriptions", "code"}


def as_records(items: Iterable[Mapping[str, Any]]) -> list[Record]:
    """Take a user's dictionaries as records. Complete ones are not copied."""
    return [current(item) for item in items]


def current(item: Any) -> Any:
    """Add the fields that a record lacks because it is older than they are.

    A program written for format 2 may build a record from the fields that it knows, and copy
    today's version number or none. So the fields of format 3 are looked for in every record.
    """
    version = item.get("format_version")
    if version == 1:
        item = _with_fields_of_format_2(item)
    if not (item.keys() >= _NEW_IN_FORMAT_3 and "scale" in item["settings"]):
        item = _with_fields_of_format_3(item)
    if version in (1, 2):
        item = item | {"format_version": FORMAT_VERSION}
    return item


def _with_fields_of_format_2(old: dict[str, Any]) -> dict[str, Any]:
    settings, parameters = old["settings"], old["parameters"]
    added = {
        "precision": "float64",
        "at_limit": False,
        "timing": None,
        "spectrum": None,
        # Format 1 does not say which schemes are libraries. Its built-in ones had these names.
        "library": str(old["scheme"]).partition("[")[0] in ("scipy", "eig", "jax", "torch"),
        "default_tol": settings["tol"] == 1e-8,
    }
    extended = {
        "settings": {"steps": None} | settings,
        "parameters": {"precision": {}} | parameters,
    }
    return added | old | extended


def _with_fields_of_format_3(old: dict[str, Any]) -> dict[str, Any]:
    # Before format 3, these two methods' products were counted as one each, whatever they cost.
    is_older = old.get("format_version") != FORMAT_VERSION
    undercounts = is_older and old["derivative"].partition("[")[0] in ("block", "complex-step")
    added: dict[str, Any] = {
        "cause": None,
        "incomplete": ["products"] if undercounts and old["metrics"].get("products") else [],
        "descriptions": {metric: assumed(metric) for metric in old["metrics"]},
        "code": None,
    }
    return added | old | {"settings": {"scale": 1.0} | old["settings"]}
