"""Show the installed components, with their parameters, defaults and packages.

Name a kind (functions, generators, schemes, derivatives, metrics) to see only
those, or a component to read its full help.
"""

from __future__ import annotations

import argparse
import itertools
import json
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from matbench._cli.output import add_plugin_argument, console
from matbench._errors import PLUGIN_FAILURES, unknown
from matbench._views.text import clean

_OTHER_NAMES = {"matrices": "generator", "methods": "derivative"}
_COLUMN = 21


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", metavar="NAME", nargs="*", help="kinds or components")
    parser.add_argument("--format", choices=("table", "json"), default="table")
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from rich.text import Text

    items = _describe_all(arguments.plugin or ())
    kinds = {name: item["kind"] for item in items for name in (item["kind"], item["kind"] + "s")}
    kinds |= _OTHER_NAMES
    for name in arguments.names:
        if name not in kinds and not any(name == item["name"] for item in items):
            raise unknown("kind or component", name, [*kinds, *(item["name"] for item in items)])
    if names := arguments.names:
        items = [i for i in items if i["name"] in names or i["kind"] in map(kinds.get, names)]
    if arguments.format == "json":
        print(json.dumps(items, indent=2, allow_nan=False))
        return 0
    screen = console()
    for number, ((kind, owner), section) in enumerate(itertools.groupby(items, _section)):
        screen.print(Text.assemble("\n" * (number > 0), (f"{kind}s", "bold"), f" from {owner}"))
        for item in section:
            for line in _lines(item, item["name"] in names, screen.width):
                screen.print(line)
    return 0


def _describe_all(files: Sequence[str]) -> list[dict[str, Any]]:
    from matbench._plugins.parameters import help_text, parameter_types, parameters, type_text
    from matbench._plugins.registry import KINDS, Registry

    registry, items = Registry(files), []
    for entry in (entry for kind in KINDS for entry in registry.of_kind(kind)):
        component, text = entry.component, help_text(entry.component)
        types = parameter_types(type(component))
        items.append(
            {
                "kind": entry.kind,
                "name": component.name,
                "summary": " ".join(text.partition("\n\n")[0].split()),
                "help": text,
                "parameters": parameters(component),
                "types": {name: type_text(annotation) for name, annotation in types.items()},
                "properties": _properties(component),
                "requires": [*component.requires],
                "package": entry.package,
                "version": entry.version,
            }
        )
    return items


def _properties(component: Any) -> list[str]:
    try:
        return sorted(map(str, getattr(component, "properties", ())))
    except PLUGIN_FAILURES:  # `matbench check` reports it
        return []


def _section(item: dict[str, Any]) -> tuple[str, str]:
    return item["kind"], clean(f"{item['package']} {item['version'] or '(a file)'}")


def _lines(item: dict[str, Any], in_full: bool, width: int) -> Iterator[str]:
    from matbench._plugins.specs import text_of

    defaults = {name: f"{name}={text_of(value)}" for name, value in item["parameters"].items()}
    if in_full:
        paragraphs = item["help"].split("\n\n")
        paragraphs += [f"{default}: {item['types'][name]}" for name, default in defaults.items()]
        paragraphs += [f"{k}: {', '.join(item[k])}" for k in ("properties", "requires") if item[k]]
    else:
        paragraphs = [item["summary"], ", ".join(defaults.values())]
    room = max(width - _COLUMN, 20)
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(clean(paragraph), room)]
    name = f"  {item['name']} "
    if len(name) > _COLUMN or not lines:
        yield name.rstrip()
        name = ""
    for line in lines:
        yield name.ljust(_COLUMN) + line
        name = ""
