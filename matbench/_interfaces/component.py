"""What every kind of component has."""

from dataclasses import dataclass
from typing import ClassVar, TypeVar


@dataclass(frozen=True)
class Component:
    """A frozen dataclass whose typed fields are its parameters and whose docstring is its help."""

    name: ClassVar[str]
    requires: ClassVar[tuple[str, ...]] = ()
    """Distributions that it needs. Without them its cells are skipped."""


C = TypeVar("C", bound=Component)


def declares_for(component: Component, declaration: str, *methods: str) -> bool:
    """Whether a declaration is about the component's own methods, and not ones that it replaced."""
    for cls in type(component).__mro__:
        if declaration in vars(cls):
            return True
        if not vars(cls).keys().isdisjoint(methods):
            return False
    return False
