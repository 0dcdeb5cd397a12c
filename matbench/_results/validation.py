"""Whether parsed JSON is a record. The test is derived from the types in `records`."""

import math
import types
import typing
from collections.abc import Callable
from typing import Any, Literal, TypeGuard

from matbench._results.records import Record

_Test = Callable[[Any], bool]


def is_well_formed(item: Any) -> TypeGuard[Record]:
    """Whether `item` has every field of the current format, so that any view can show it."""
    return _is_record(item) and all(len(ends) == 2 for ends in item["spread"].values())


def _test_for(annotation: Any) -> _Test:
    """Build the test of one type. This is done once, since a file may hold millions of values."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if annotation is Any:
        return lambda value: True
    if annotation is float:
        return lambda value: math.isfinite(value) if type(value) is float else type(value) is int
    if origin is Literal:
        return lambda value: value in arguments
    if origin in (typing.Union, types.UnionType):
        (present,) = (_test_for(option) for option in arguments if option is not type(None))
        return lambda value: value is None or present(value)
    if origin is list:
        each = _test_for(arguments[0])
        return lambda value: isinstance(value, list) and all(map(each, value))
    if origin is dict:
        each = _test_for(arguments[1])
        return lambda value: isinstance(value, dict) and all(map(each, value.values()))
    if typing.is_typeddict(annotation):
        fields = typing.get_type_hints(annotation)
        tests = {name: _test_for(field) for name, field in fields.items()}
        return lambda value: (
            isinstance(value, dict)
            and value.keys() >= annotation.__required_keys__
            and all(test(value[name]) for name, test in tests.items() if name in value)
        )
    return lambda value: type(value) is annotation


_is_record = _test_for(Record)
