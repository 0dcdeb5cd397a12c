"""The other components that one is tried with. None may be blamed for another's fault."""

from collections.abc import Callable, Iterator, Sequence

from matbench._checks.matrices import tame
from matbench._checks.trials import Case, solved
from matbench._interfaces import C, MatrixFunction
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.loading import Entry
from matbench._registry.registry import Registry
from matbench._registry.selection import select_one


class Partners:
    """Built-in components are trusted. Any other must first pass its own checks."""

    def __init__(
        self, registry: Registry, given: Sequence[Entry], passes: Callable[[Entry], bool]
    ) -> None:
        self._registry, self._passes = registry, passes
        self._entries = [*(e for e in registry.entries if not registry.is_hidden(e)), *given]

    def built_in(self, kind: type[C], spec: str) -> C:
        return select_one(self._registry, kind, f"{DISTRIBUTION}:{spec}")

    def all(self, kind: type[C]) -> list[C]:
        return [e.component for e in self._entries if isinstance(e.component, kind)]

    def sound(self, kind: type[C]) -> list[C]:
        return [
            entry.component
            for entry in self._entries
            if isinstance(entry.component, kind)
            and (entry.package == DISTRIBUTION or self._passes(entry))
        ]

    def cases(self, order: int) -> Iterator[Case]:
        """Yield every sound function at its tame matrices.

        Every built-in function of 0.2.0 had a degree and a residual, and a plugin may count on
        those. So the later built-in ones, which have no degree, are left out.
        """
        built_in = [e.component for e in self._entries if e.package == DISTRIBUTION]
        for function in self.sound(MatrixFunction):
            if function.degree is not None or function not in built_in:
                yield from solved(function, tame(function), order)
