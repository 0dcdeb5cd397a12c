"""Reading a metric's `better`, `label`, `unit` and its other declarations.

A metric from before these had a meaning may use the names for its own purposes. So a value that
makes no sense is ignored in a study, and only `matbench check` objects to one.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any, get_args

from matbench._interfaces import Metric
from matbench._results.descriptions import ERROR, ERROR_SLACK, undeclared
from matbench._results.records import Better, Description


def _is_direction(value: object) -> bool:
    return isinstance(value, str) and value in get_args(Better)


# For each declaration, the test of a value and the advice if it fails.
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "better": (lambda value: value is None or _is_direction(value), "a direction or None"),
    "label": (lambda value: isinstance(value, str), "text"),
    "unit": (lambda value: isinstance(value, str), "text"),
    "slack": (
        lambda value: value is None or (isinstance(value, int | float) and 1 <= value < math.inf),
        "a factor of at least 1, such as 1.1 to allow 10%",
    ),
    "note": (lambda value: isinstance(value, str), "text"),
    "worst": (lambda value: isinstance(value, bool), "True or False"),
}


def description_of(metric: Metric, name: str) -> Description:
    """Describe the metric that a study calls `name`, such as "norm[p=2]"."""
    declared = {key: value for key, value in _declared(metric).items() if _RULES[key][0](value)}
    default = undeclared(name)
    unit = declared.get("unit", default["unit"])
    slack = declared.get("slack") or (ERROR_SLACK if unit == ERROR else default["slack"])
    return {
        "better": declared.get("better", default["better"]),
        "label": name.replace(metric.name, declared.get("label") or metric.name, 1),
        "unit": unit,
        "slack": float(slack),
        "note": declared.get("note", ""),
        "worst": declared.get("worst", False),
    }


def has_direction(metric: Metric) -> bool:
    """Whether the metric says which way is better, and so was written with these names in mind."""
    return _is_direction(metric.better)


def mistakes(metric: Metric) -> Iterator[str]:
    """Say what is wrong with the declarations of a metric that has a direction."""
    if has_direction(metric):
        for key, value in _declared(metric).items():
            is_valid, wanted = _RULES[key]
            if not is_valid(value):
                yield f"its {key} is {value!r:.40}. Set it to {wanted}"


def _declared(metric: Metric) -> dict[str, Any]:
    """What the metric sets itself. Its parameters count only if it has a direction."""
    names = set(vars(metric))
    for cls in type(metric).__mro__:
        if cls not in Metric.__mro__:
            names.update(vars(cls))
    if not has_direction(metric):
        names -= {field.name for field in dataclasses.fields(metric)}
    return {key: getattr(metric, key) for key in _RULES if key in names}
