"""Standard output and error, made fit for whatever reads them."""

import codecs
import contextlib
import errno
import io
import os
import sys
import unicodedata
from functools import partial
from typing import Any

_SIGNS = {
    **dict.fromkeys("−–—‐", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("µμ", "u"),
    **dict(zip("×·⁄\ufffd", "x./?", strict=True)),
    **dict(zip("±≤≥≠≈→←⟨⟩", ["+-", "<=", ">=", "!=", "~=", "->", "<-", "<", ">"], strict=True)),
    **dict(zip("∈√∞∂∑", ["in", "sqrt ", "inf", "d", "sum"], strict=True)),
}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


class _Pipe(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # On Windows a closed pipe gives EINVAL.
            if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
                return len(data)
            raise


def prepare() -> None:
    """A reader that has left, such as `head`, changes neither the work nor the exit code.

    Outside Unicode, mathematics is written in ASCII. Names keep the letters that can be written.
    """
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, stream := io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8"))
        elif stream is getattr(sys, f"__{name}__") and not stream.isatty():
            stream.flush()
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            prompt = stream.line_buffering or stream.write_through
            stream = io.TextIOWrapper(pipe, stream.encoding, line_buffering=prompt)
            setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper) and "matbench" not in str(stream.errors):
            own = codecs.lookup(stream.encoding).name
            codecs.register_error(handler := f"matbench-{own}", partial(_spell, own))
            stream.reconfigure(encoding=own if own.startswith("utf") else "ascii", errors=handler)


def _spell(encoding: str, error: UnicodeError) -> tuple[str | bytes, int]:
    """‖XᵀX‖ is norm(X^T X), κ is kappa, é is e, and what has no spelling is its code point."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    whole, i = error.object, error.start
    before, c, after = whole[i - 1 : i], whole[i], whole[i + 1 : i + 2]
    if c == "‖":  # two bars would end a cell of a Markdown table
        return "norm(" if after.isalpha() or after == "(" else ")", i + 1
    if script := _script(c):
        mark = "" if _script(before) == script else script
        gap = " " if after.isalnum() and not _script(after) else ""
        return mark + _plain(c) + gap, i + 1
    if c.isalpha() and c not in _SIGNS:
        with contextlib.suppress(UnicodeEncodeError):
            return c.encode(encoding), i + 1
    return _plain(c), i + 1


def _script(c: str) -> str:
    """The mark for a superscript or a subscript, and nothing for any other character."""
    return _SCRIPTS.get(unicodedata.decomposition(c or " ").partition(" ")[0], "")


def _plain(c: str) -> str:
    if c.isascii() or c in _SIGNS:
        return _SIGNS.get(c, c)
    if (parts := unicodedata.normalize("NFKD", c)) != c:
        return "".join(_plain(part) for part in parts if not unicodedata.combining(part))
    match unicodedata.name(c, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", case, "LETTER", name]:
            return name.lower() if case == "SMALL" else name.title()
    return c.encode("ascii", "backslashreplace").decode()
