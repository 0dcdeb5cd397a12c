"""HTML built so that a plain string is always text, whoever supplied it."""

import html
from collections.abc import Iterable

from matbench._views.text import clean


class Markup(str):
    """HTML of our own making, which is the only kind of string that `tag` does not escape."""


def tag(name: str, /, *children: str | Iterable[str], **attributes: object) -> Markup:
    """Make an element. `class_` and `data_sort` stand for class and data-sort. None is left out."""
    opening = name + "".join(
        f' {key.strip("_").replace("_", "-")}="{html.escape(clean(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    if name in ("img", "input", "meta", "wbr"):
        return Markup(f"<{opening}>")
    parts: list[str] = []
    for child in children:
        parts += [child] if isinstance(child, str) else child
    inside = "".join(part if isinstance(part, Markup) else escaped(part) for part in parts)
    return Markup(f"<{opening}>{inside}</{name}>")


def escaped(text: str) -> str:
    # Spaces are kept as they are, since they matter inside a command's quotes.
    return html.escape(" ".join(map(clean, text.split(" "))))
