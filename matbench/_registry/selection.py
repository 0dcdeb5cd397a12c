"""From what the user asked for (specs, objects, paths, arrays) to labelled components."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic, cast

from matbench._errors import PLUGIN_FAILURES, MatbenchError, UsageError, describe, warn
from matbench._interfaces import C, Component, Generator, MatrixFunction, Scheme
from matbench._matrices.rank import describe_low_ranks
from matbench._matrices.samples import Given
from matbench._registry import plain, specs
from matbench._registry.defaults import LOW_RANK_METRIC, POLAR
from matbench._registry.kinds import KINDS, as_component
from matbench._registry.matrix_files import from_arrays, from_path
from matbench._registry.parameters import changed, configure, parameter_types, parameters
from matbench._registry.registry import Registry

_SIZES = ("n", "cond")  # parameters that a matrix's label always shows


@dataclass(frozen=True)
class Choice(Generic[C]):
    """A configured component, under the name that the user chose for it."""

    label: str
    component: C


def select(
    registry: Registry,
    kind: type[C],
    items: Iterable[Any],
    folder: Path = Path(),
    supplied: Collection[str] = (),
) -> list[Choice[C]]:
    """Return the components that a mixture of specs and objects stands for, each once.

    A plain function need not be given the arguments that matrix functions have `supplied`.
    """
    choices: list[Choice[C]] = []
    for item in items:
        if kind is Scheme and plain.is_plain(item):
            label, scheme = plain.from_callable(
                item, {choice.label for choice in choices}, supplied
            )
            choices.append(Choice(label, cast(C, scheme)))
            continue
        if not isinstance(item, str):
            component = as_component(item, kind)
            choices.append(Choice(specs.write(component.name, changed(component)), component))
            continue
        for spec in map(specs.parse, specs.split(item)):
            if kind is Scheme and plain.names_function(spec, registry):
                found = plain.from_spec(spec, folder, supplied)
                choices += [Choice(label, cast(C, scheme)) for label, scheme in found]
                continue
            default = cast(C, registry.find(kind, spec.name).component)
            choices += [
                Choice(specs.write(spec.name, p), configure(default, _files_in(folder, p)))
                for p in spec.points()
            ]
    return _distinct(choices)


def select_one(registry: Registry, kind: type[C], item: object) -> C:
    choices = select(registry, kind, [item])
    if len(choices) != 1:
        raise UsageError(f"'{item}' stands for {len(choices)} {KINDS[kind]}s. Name one")
    return choices[0].component


def select_matrices(
    registry: Registry,
    items: Iterable[Any],
    fill: Mapping[str, Sequence[float]] | None = None,
    folder: Path = Path(),
    functions: Iterable[Choice[MatrixFunction]] | None = None,
    flatten: bool | None = None,
) -> list[Choice[Generator]]:
    """Generators for specs, paths and arrays. `fill` gives parameters that a spec leaves open.

    Advice on matrices of low rank is left out if none of the `functions` needs it.
    """
    grid = {
        key: tuple(map(specs.text_of, values)) for key, values in (fill or {}).items() if values
    }
    used: set[str] = set()
    choices: list[Choice[Generator]] = []

    def expand(name: str, generator: Generator, spec: specs.Spec, fixed: Iterable[str]) -> None:
        open_ = set(parameter_types(type(generator))) - set(fixed)
        filled = {key: values for key, values in grid.items() if key in open_}
        for point in replace(spec, grid={**spec.grid, **filled}).points():
            for key in _implied(generator, {key: point[key] for key in spec.grid}) & set(filled):
                del point[key]
            used.update(set(filled) & set(point))
            choices.extend(_members(name, configure(generator, point), point))

    def add(own: Mapping[str, Given]) -> None:
        choices.extend(Choice[Generator](label, matrix) for label, matrix in own.items())

    for number, item in enumerate(items, 1):
        if isinstance(item, os.PathLike) or (isinstance(item, str) and _exists(item, folder)):
            add(from_path(os.fspath(item), {}, folder, flatten))
        elif isinstance(item, str):
            for spec in map(specs.parse, specs.split(item)):
                if _is_path(registry, spec.name, folder):
                    path = specs.unquote(spec.name)
                    for point in spec.points():
                        add(from_path(path, point, folder, flatten))
                else:
                    default = cast(Generator, registry.find(Generator, spec.name).component)
                    expand(spec.name, default, spec, spec.grid)
        elif isinstance(item, Component | type):
            generator = as_component(item, Generator)
            expand(generator.name, generator, specs.Spec(generator.name, {}), changed(generator))
        else:
            add(from_arrays(item, f"matrix {number}", flatten))
    for key in sorted(set(grid) - used):
        warn(f"--{key} has no effect: no matrix of the study leaves {key} open")
    choices = _distinct(choices)
    own = {c.label: c.component for c in choices if isinstance(c.component, Given)}
    low = [(label, matrix.low_rank) for label, matrix in own.items() if matrix.low_rank]
    if low and (functions is None or any(_takes_full_rank(f.component) for f in functions)):
        which, rtol = describe_low_ranks(low, len(own))
        warn(
            f"{which}. The other singular values are at the level of rounding, so an error against "
            "the full polar factor measures mostly noise. Use the function "
            f"{POLAR}[rtol={rtol}], or the metric {LOW_RANK_METRIC}"
        )
    return choices


def _takes_full_rank(function: MatrixFunction) -> bool:
    return function.name == POLAR and "rtol" not in changed(function)


def _implied(generator: Generator, point: Mapping[str, str]) -> set[str]:
    """The parameters that these arguments settle, as p and q settle n."""
    try:
        return set(changed(configure(generator, point))) if point else set()
    except UsageError:  # they may yet make sense beside the rest
        return set()


def _members(
    name: str, generator: Generator, point: Mapping[str, str]
) -> Iterator[Choice[Generator]]:
    try:
        members = [(as_component(m, Generator), m.shape) for m in generator.members()]
    except PLUGIN_FAILURES as error:
        cause = str(error) if isinstance(error, ValueError | MatbenchError) else describe(error)
        raise UsageError(f"{specs.write(name, point)}: {cause}") from None
    if not members:
        raise UsageError(f"{specs.write(name, point)} holds no matrix. Ask for less")
    for member, _ in members:  # the shapes were asked for so that their errors come now
        itself = member is generator
        shown = {*_SIZES, *changed(member), *(point if itself else ())}
        arguments = {k: v for k, v in parameters(member).items() if k in shown and v is not None}
        label = specs.write(name if itself else member.name, arguments)
        yield Choice(label, member)


def _exists(text: str, folder: Path) -> bool:
    """Whether all of `text` names a file or folder, commas and brackets included."""
    try:
        return bool(re.search(r"[./\\]", text)) and (folder / text).exists()
    except (OSError, ValueError):
        return False


def _files_in(folder: Path, arguments: Mapping[str, str]) -> dict[str, str]:
    """The arguments, with those that name a file in the folder made to point there.

    A file's name may be followed by its options, as in `rows.mat[variable=C]`.
    """
    located = dict(arguments)
    for key, value in arguments.items():
        path = specs.unquote(value)
        if folder != Path() and (_exists(path, folder) or _exists(path.rpartition("[")[0], folder)):
            located[key] = str((folder / path).resolve())
    return located


def _is_path(registry: Registry, name: str, folder: Path) -> bool:
    if any(name in (e.component.name, e.qualified) for e in registry.of_kind(Generator)):
        return False
    return bool(re.search(r"[./\\*]", name)) or _exists(f"./{name}", folder)


def _distinct(choices: Iterable[Choice[C]]) -> list[Choice[C]]:
    by_label: dict[str, Choice[C]] = {}
    for choice in choices:
        first = by_label.setdefault(choice.label, choice)
        one, other = first.component, choice.component
        if type(one) is not type(other) or (isinstance(one, Given) and one != other):
            raise UsageError(f"two different components are called '{choice.label}'. Rename one")
    return list(by_label.values())
