"""Commands that packages bring, under the entry-point group `matbench.commands`."""

import ast
import contextlib
from collections.abc import Collection
from importlib.machinery import PathFinder
from importlib.metadata import EntryPoint
from importlib.util import find_spec

from matbench._errors import warn
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.entry_points import Provided, entry_points


def installed(core: Collection[str], reserved: Collection[str]) -> dict[str, Provided]:
    """Return the commands by name. One whose name is taken is called `package:name`.

    A plugin may take the name of a command of the core, unless that name is reserved.
    """
    provided, _ = entry_points("matbench.commands")  # the registry reports damaged packages
    commands: dict[str, Provided] = {}
    for command in sorted(provided, key=lambda command: command.package != DISTRIBUTION):
        name, package = command.point.name, command.package
        if name in reserved or name in commands:
            warn(
                f"{package} brings a command '{name}', but that name is taken. "
                f"Run it as matbench {package}:{name}"
            )
            name = f"{package}:{name}"
        elif name in core:
            warn(
                f"the command '{name}' of {package} hides the built-in one, which is now "
                f"{DISTRIBUTION}:{name}"
            )
        commands[name] = command
    return commands


def summary(point: EntryPoint) -> str:
    """Read the first line of a command's docstring, without importing its module."""
    with contextlib.suppress(Exception):  # whatever is wrong shows when the command is run
        tree = ast.parse(_source(point.module))
        classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
        docstring = ast.get_docstring(classes.get(point.attr, tree)) or ""
        line = docstring.partition("\n")[0]
        return line[:1].lower() + line[1:].removesuffix(".")
    return ""


def _source(module: str) -> str:
    package, *parts = module.split(".")
    spec = find_spec(package)
    for part in parts:  # find_spec would import the parents of a dotted name
        spec = spec and PathFinder.find_spec(part, spec.submodule_search_locations)
    return str(spec.loader.get_source(spec.name))  # type: ignore[union-attr]
