"""Show the installed components.

Name a kind (schemes, functions, derivatives, precisions, metrics, matrices) or a
package to see descriptions and parameters, or a component to read its full help.
"""

from __future__ import annotations

import argparse
import itertools
import json
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from matbench._cli.flags import add_flag
from matbench._cli.output import console
from matbench._errors import PLUGIN_FAILURES
from matbench._registry.defaults import DISTRIBUTION
from matbench._views.text import clean

if TYPE_CHECKING:
    from rich.console import Console

    from matbench._registry.loading import Entry

_COLUMN = 21
_BETTER = {"lower": "Lower", "higher": "Higher", "zero": "Nearer to zero"}
# The kinds that the first screen only names, under the options that take them.
_NAMED = {
    "function": "functions",
    "derivative": "derivatives",
    "precision": "precisions",
    "metric": "metrics",
    "generator": "matrices",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", metavar="NAME", nargs="*", help="kinds, packages or components")
    parser.add_argument("--format", choices=("table", "json"), default="table")
    add_flag(parser, "plugin")


def run(arguments: argparse.Namespace) -> int:
    from rich.text import Text

    from matbench._registry.kinds import KINDS
    from matbench._registry.registry import Registry

    registry, names = Registry(arguments.plugin or ()), arguments.names
    wanted = {id(entry) for name in names for entry in registry.matching(name)}
    entries = [e for kind in KINDS for e in registry.of_kind(kind) if not names or id(e) in wanted]
    if arguments.format == "json":
        print(json.dumps([_describe(entry) for entry in entries], indent=2, allow_nan=False))
        return 0
    screen = console()
    if not names and (own := [entry for entry in entries if entry.package == DISTRIBUTION]):
        _overview(screen, own)  # what plugins add is still described
        entries = [entry for entry in entries if entry.package != DISTRIBUTION]
    for number, ((kind, owner), section) in enumerate(itertools.groupby(entries, _section)):
        screen.print(
            Text.assemble(
                "\n" if number > 0 or not names else "", (f"{kind}s", "bold"), f" from {owner}"
            )
        )
        for entry in section:
            for line in _lines(_describe(entry), any(map(entry.is_called, names)), screen.width):
                screen.print(line)
    if not names:
        screen.print("\nFor parameters and help, name a kind or a component: matbench list schemes")
    return 0


def _overview(screen: Console, entries: list[Entry]) -> None:
    """A line for each scheme, and the names of the rest."""
    from rich.text import Text

    screen.print(Text.assemble(("schemes", "bold"), f" from {_section(entries[0])[1]}"))
    for item in (_describe(entry) for entry in entries if entry.kind == "scheme"):
        name = f"  {item['name']}  ".ljust(_COLUMN)
        room = max(screen.width - len(name), 20)
        screen.print(name + textwrap.shorten(item["summary"], room, placeholder=" ..."))
    for kind, heading in _NAMED.items():
        names = ", ".join(entry.component.name for entry in entries if entry.kind == kind)
        for line in textwrap.wrap(names, max(screen.width - 13, 20), break_on_hyphens=False):
            screen.print(Text.assemble((heading.ljust(13), "bold"), line))
            heading = ""


def _describe(entry: Entry) -> dict[str, Any]:
    from matbench._registry.parameters import help_text, parameter_types, parameters, type_text

    component, text = entry.component, help_text(entry.component)
    types = parameter_types(type(component))
    return {
        "kind": entry.kind,
        "name": component.name,
        "summary": " ".join(text.partition("\n\n")[0].split()),
        "help": text,
        "parameters": parameters(component),
        "types": {name: type_text(annotation) for name, annotation in types.items()},
        "properties": _properties(component),
        **_metric_fields(component),
        "requires": [*component.requires],
        "package": entry.package,
        "version": entry.version,
    }


def _properties(component: Any) -> list[str]:
    try:
        return sorted(map(str, getattr(component, "properties", ())))
    except PLUGIN_FAILURES:  # `matbench check` reports it
        return []


def _metric_fields(component: Any) -> dict[str, Any]:
    """What a metric declares. Other components have no such fields."""
    from matbench._interfaces import Metric
    from matbench._study.declarations import description_of

    return {**description_of(component, component.name)} if isinstance(component, Metric) else {}


def _section(entry: Entry) -> tuple[str, str]:
    return entry.kind, clean(f"{entry.package} {entry.version or '(a file)'}")


def _lines(item: dict[str, Any], in_full: bool, width: int) -> Iterator[str]:
    from matbench._registry.specs import text_of

    defaults = {name: f"{name}={text_of(value)}" for name, value in item["parameters"].items()}
    if in_full:
        paragraphs = item["help"].split("\n\n")
        paragraphs += [f"{default}: {item['types'][name]}" for name, default in defaults.items()]
        paragraphs += [f"{k}: {', '.join(item[k])}" for k in ("properties", "requires") if item[k]]
    else:
        paragraphs = [item["summary"], ", ".join(defaults.values())]
    if better := item.get("better"):
        slack = f" diff lets it worsen by a factor of {item['slack']:g}." if in_full else ""
        paragraphs.append(f"{_BETTER[better]} is better.{slack}")
    room = max(width - _COLUMN, 20)
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(clean(paragraph), room)]
    name = f"  {item['name']} "
    if len(name) > _COLUMN or not lines:
        yield name.rstrip()
        name = ""
    for line in lines:
        yield name.ljust(_COLUMN) + line
        name = ""
