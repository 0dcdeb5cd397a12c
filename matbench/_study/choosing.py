"""Which components a study's options stand for, and what is taken where they are left open."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from matbench._errors import UsageError, warn
from matbench._interfaces import (
    C,
    Component,
    DerivativeMethod,
    Generator,
    MatrixFunction,
    Metric,
    OneCall,
    Precision,
    Scheme,
    traits_of,
)
from matbench._interfaces.arguments import set_parameters
from matbench._registry import specs
from matbench._registry.defaults import DEFAULTS, DISTRIBUTION, VALUE_ONLY
from matbench._registry.kinds import KINDS
from matbench._registry.registry import Registry
from matbench._registry.selection import Choice, select, select_matrices
from matbench._study.options import Options

_KIND_OF_OPTION = dict(zip(DEFAULTS, KINDS, strict=True))


class Chooser:
    """Selects one study's components. The functions come first, since defaults depend on them."""

    def __init__(self, options: Options, registry: Registry) -> None:
        self._options, self._registry = options, registry
        self.functions = select(registry, MatrixFunction, self.wanted("functions"))

    def schemes(self) -> list[list[Choice[Scheme]]]:
        """List the schemes of each function."""
        folder = self._options.scheme_folder
        supplied = {name for f in self.functions for name in set_parameters(f.component)}
        return self._for_each_function(
            "schemes", lambda items: select(self._registry, Scheme, items, folder, supplied)
        )

    def matrices(self) -> list[list[Choice[Generator]]]:
        """List the matrices of each function."""
        options = self._options
        fill: dict[str, Sequence[float]] = {"n": options.n, "cond": options.cond}

        def choose(items: list[Any]) -> list[Choice[Generator]]:
            chosen = select_matrices(
                self._registry, items, fill, options.folder, self.functions, options.flatten
            )
            if options.symmetric:  # they are other problems, in tables and in stored results
                return [replace(matrix, label=f"symmetric {matrix.label}") for matrix in chosen]
            return chosen

        return self._for_each_function("matrices", choose)

    def methods(self, schemes: Iterable[Choice[Scheme]]) -> list[Choice[DerivativeMethod]]:
        """List the derivative methods. Few can enter a plain function, so its default is none."""
        plain = [scheme.label for scheme in schemes if isinstance(scheme.component, OneCall)]
        if plain and not self._options.functions:
            names = ", ".join(function.label for function in self.functions)
            warn(f"{plain[0]} is tried as each of {names}. Say which it computes with --functions")
        items = self.wanted("derivatives")
        if plain and not self._options.derivatives:
            items = [self._registry.built_in(DerivativeMethod, VALUE_ONLY)]
        return select(self._registry, DerivativeMethod, items)

    def precisions(self) -> list[Choice[Precision]]:
        return select(self._registry, Precision, self.wanted("precisions"))

    def metrics(self, asked: Sequence[Any]) -> list[Choice[Metric]]:
        """List the standard metrics, which the table needs, and those asked for."""
        registry = self._registry
        items: list[Any] = [registry.built_in(Metric, name) for name in DEFAULTS["metrics"]]
        every = [e.component for e in registry.of_kind(Metric) if not registry.is_hidden(e)]
        for item in asked:
            if isinstance(item, str):
                for spec in specs.split(item):
                    items += every if spec == "all" else [spec]
            else:
                items.append(item)
        packages = self._packages(Metric)
        by_label: dict[str, Choice[Metric]] = {}
        for choice in (choice for item in items for choice in select(registry, Metric, [item])):
            # A metric is a column, so its spelling must not change its label. Only a clash does.
            _, bracket, parameters = choice.label.partition("[")
            label, cls = choice.component.name + bracket + parameters, type(choice.component)
            if label in by_label and type(by_label[label].component) is not cls:
                if cls not in packages:
                    raise UsageError(f"two different metrics are called '{label}'. Rename one")
                label = f"{packages[cls]}:{label}"
            by_label.setdefault(label, Choice(label, choice.component))
        return list(by_label.values())

    def wanted(self, option: str, defaults: Sequence[str] = ()) -> list[Any]:
        """List what an option asks for. Left open, it means the defaults and the plugin files'."""
        registry, kind, package = self._registry, _KIND_OF_OPTION[option], self._options.package
        items = list(getattr(self._options, option))
        if not items:
            standard = [registry.built_in(kind, spec) for spec in DEFAULTS[option]]
            return [*(defaults or standard), *self._from_files(kind)]
        if package is None:
            return items
        return [registry.built_in(kind, s, package) if isinstance(s, str) else s for s in items]

    def _for_each_function(
        self, option: str, choose: Callable[[list[Any]], list[Choice[C]]]
    ) -> list[list[Choice[C]]]:
        """Choose what was asked for, or else what each function's traits say suits it."""
        if getattr(self._options, option):
            return [choose(self.wanted(option))] * len(self.functions)
        suiting = [self._suiting(function.component, option) for function in self.functions]
        chosen = {own: choose(self.wanted(option, own)) for own in dict.fromkeys(suiting)}
        return [chosen[own] for own in suiting]

    def _suiting(self, function: MatrixFunction, option: str) -> tuple[str, ...]:
        """The specs in a function's traits. They mean its own package's components, if any."""
        package = self._packages(MatrixFunction).get(type(function), DISTRIBUTION)
        return tuple(
            self._registry.built_in(_KIND_OF_OPTION[option], spec, package)
            for spec in getattr(traits_of(function), option)
        )

    def _from_files(self, kind: type[Component]) -> list[str]:
        """Specs of what the plugin files add to the defaults.

        A study that names something from the files has made its choice, and gains only schemes.
        """
        registry = self._registry
        provided = registry.from_files(kind)
        if not provided or (kind is not Scheme and self._names_something_from_files()):
            return []
        names = [e.component.name for e in registry.of_kind(kind) if not registry.is_hidden(e)]
        return [
            entry.component.name if names.count(entry.component.name) == 1 else entry.qualified
            for entry in provided
        ]

    def _names_something_from_files(self) -> bool:
        for option, kind in _KIND_OF_OPTION.items():
            texts = [item for item in getattr(self._options, option) if isinstance(item, str)]
            for entry in self._registry.from_files(kind):
                names = (s.partition("[")[0].strip() for text in texts for s in specs.split(text))
                if any(map(entry.is_called, names)):
                    return True
        return False

    def _packages(self, kind: type[Component]) -> dict[type[Component], str]:
        return {type(entry.component): entry.package for entry in self._registry.of_kind(kind)}
