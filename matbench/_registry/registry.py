"""Which component a name stands for. A plugin's name wins over a built-in's."""

import collections
import functools
import os
import threading
from collections.abc import Iterable

from matbench._errors import UsageError, unknown, warn
from matbench._interfaces import Component, MatrixFunction, Scheme, misspellings
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.entry_points import Failure, folded
from matbench._registry.kinds import KINDS
from matbench._registry.loading import Entry, load

_KIND_WORDS = {word: kind for kind in KINDS.values() for word in (kind, kind + "s")}
_KIND_WORDS |= {"matrices": "generator", "methods": "derivative"}
_LOADING = threading.RLock()  # no thread may see a plugin that another has half imported


class Registry:
    """The components of all installed plugins, and of the given single-file plugins."""

    def __init__(self, files: Iterable[str | os.PathLike[str]] = ()) -> None:
        with _LOADING:
            self.entries, self.failures = load(files)
        self._claims: dict[tuple[str, str], list[Entry]] = collections.defaultdict(list)
        for entry in self.entries:
            for name in (entry.component.name, entry.qualified):
                self._claims[entry.kind, folded(name)].append(entry)
        clashes = (self._clash(*key) for key, rivals in self._claims.items() if len(rivals) > 1)
        for message in (*(failure.message for failure in self.failures), *clashes):
            warn(message)

    @staticmethod
    @functools.cache
    def installed() -> "Registry":
        """The installed plugins, found once: a search takes longer than a small `frechet`."""
        return Registry()

    def of_kind(self, kind: type[Component]) -> list[Entry]:
        return [entry for entry in self.entries if isinstance(entry.component, kind)]

    def is_hidden(self, entry: Entry) -> bool:
        """Whether the entry is a built-in whose name a plugin has taken."""
        return all(entry is not e for e in self._winners(entry.kind, entry.component.name))

    def find(self, kind: type[Component], name: str) -> Entry:
        """The entry for `name` or `package:name`."""
        found, what = self._winners(KINDS[kind], name), KINDS[kind]
        if not found:
            raise unknown(what, name, _names(self.of_kind(kind), like=name))
        if len(found) > 1:
            choices = " or ".join(entry.qualified for entry in found)
            raise UsageError(f"several packages provide the {what} '{name}'. Write {choices}")
        return found[0]

    def matching(self, name: str) -> list[Entry]:
        """The entries that `name` stands for: a component of any kind, a kind or a package."""
        found = [
            entry
            for entry in self.entries
            if any(entry is winner for winner in self._winners(entry.kind, name))
            or entry.kind == _KIND_WORDS.get(name)
            or folded(entry.package) == folded(name)
        ]
        if not found and not self.failures_of(name):
            known = [*_names(self.entries, like=name), *(e.package for e in self.entries)]
            known += [kind + "s" for kind in KINDS.values()]
            raise unknown("component, kind or package", name, known, see="matbench list")
        return found

    def has_package(self, package: str) -> bool:
        """Whether a plugin package or file has this name, even one that did not load."""
        provides = any(folded(entry.package) == folded(package) for entry in self.entries)
        return provides or bool(self.failures_of(package))

    def failures_of(self, package: str) -> list[Failure]:
        return [f for f in self.failures if folded(f.package) == folded(package)]

    def built_in(self, kind: type[Component], spec: str, package: str = DISTRIBUTION) -> str:
        """A spec for one of a package's own components, which no other package can capture."""
        rivals = self._claims.get((KINDS[kind], folded(spec.partition("[")[0])), [])
        own = [entry for entry in rivals if folded(entry.package) == folded(package)]
        return f"{own[0].package}:{spec}" if own and len(rivals) > 1 else spec

    def from_files(self, kind: type[Component]) -> list[Entry]:
        """What the single-file plugins provide."""
        return [entry for entry in self.of_kind(kind) if entry.version is None]

    def warn_of_misspellings(self, components: Iterable[Component]) -> None:
        """Warn of a misspelt iteration, which would be skipped or replaced by a route."""
        given = list(components)
        known = [*(entry.component for entry in self.entries), *given]
        functions = {c.name for c in known if isinstance(c, MatrixFunction)}
        for scheme in {type(c): c for c in given if isinstance(c, Scheme)}.values():
            for advice in misspellings(scheme, functions):
                warn(f"the scheme {scheme.name} has an iteration that will never run. {advice}")

    def _winners(self, kind: str, name: str) -> list[Entry]:
        rivals = self._claims.get((kind, folded(name)), [])
        return [entry for entry in rivals if entry.package != DISTRIBUTION] or rivals

    def _clash(self, kind: str, name: str) -> str:
        first, *others = winners = self._winners(kind, name)
        if not others:
            return (
                f"the {kind} '{name}' of {first.package} hides the built-in one, which is now "
                f"{DISTRIBUTION}:{name}"
            )
        packages = " and ".join(entry.package for entry in winners)
        choices = " or ".join(entry.qualified for entry in self._claims[kind, name])
        return f"{packages} each provide the {kind} '{name}'. Choose with {choices}"


def _names(entries: Iterable[Entry], like: str) -> list[str]:
    """The entries' names, with their packages if `like` has one."""
    return [entry.qualified if ":" in like else entry.component.name for entry in entries]
