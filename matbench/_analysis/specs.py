"""Specs as records spell them, cut down to what tells them apart."""

import re
from collections.abc import Iterable


def without(parameter: str, spec: str) -> str:
    """Remove a parameter from a spec."""
    name, arguments = split(spec)
    return _joined(name, [item for item in arguments if item.partition("=")[0] != parameter])


def factor(specs: Iterable[str]) -> tuple[str, dict[str, str]]:
    """Return what all specs share, and what is left of each.

    a[n=1,p=2] and a[n=1,p=3] share a[n=1], which leaves p=2 and p=3.
    """
    parts = {spec: split(spec) for spec in specs}
    if len(parts) == 1:
        return next(iter(parts)), dict.fromkeys(parts, "")
    if len({name for name, _ in parts.values()}) == 1:
        name, first = next(iter(parts.values()))
        shared = [item for item in first if all(item in own for _, own in parts.values())]
        left = {
            spec: ", ".join(item for item in own if item not in shared)
            for spec, (_, own) in parts.items()
        }
        if all(left.values()):
            return _joined(name, shared), left
    return "", {spec: spec for spec in parts}


def split(spec: str) -> tuple[str, list[str]]:
    """Split a spec into its name and its arguments, each as key=value."""
    found = re.fullmatch(r"([^\[]+)\[(\w+=.*)\]", spec)
    return (found[1], re.split(r",(?=\w+=)", found[2])) if found else (spec, [])


def _joined(name: str, arguments: list[str]) -> str:
    return f"{name}[{','.join(arguments)}]" if arguments else name
