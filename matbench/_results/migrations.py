"""Bringing the records of earlier releases up to today's format. Nothing that they hold is lost."""

from collections.abc import Iterable, Mapping
from typing import Any

from matbench._results.descriptions import assumed
from matbench._results.records import Record


def as_records(items: Iterable[Mapping[str, Any]]) -> list[Record]:
    """Take a user's dictionaries as records. Those of today's format are not copied."""
    return [current(item) for item in items]


def current(item: Any) -> Any:
    """Convert a record of an earlier format. Any other dictionary is returned as it is."""
    for version, migrate in enumerate((_from_format_1, _from_format_2), 1):
        if item.get("format_version") == version:
            item = migrate(item) | {"format_version": version + 1}
    return item


def _from_format_1(old: dict[str, Any]) -> dict[str, Any]:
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


def _from_format_2(old: dict[str, Any]) -> dict[str, Any]:
    # These two methods' products were counted as one each, whatever they cost.
    undercounts = old["derivative"].partition("[")[0] in ("block", "complex-step")
    added: dict[str, Any] = {
        "cause": None,
        "incomplete": ["products"] if undercounts and old["metrics"].get("products") else [],
        "descriptions": {metric: assumed(metric) for metric in old["metrics"]},
        "code": None,
    }
    return added | old | {"settings": {"scale": 1.0} | old["settings"]}
