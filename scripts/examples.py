"""Run the manual's examples, and write what they print and draw back into the pages.

    python scripts/examples.py [PAGE.md ...]

The blocks of a page run in order, in an empty folder. tests/test_docs.py runs them in the same way.

- A `python` or `toml` block that opens with `# NAME.py` or `# NAME.toml` is saved as that file.
- Any other `python` block is run, and so is each `matbench` line of an `sh` block.
- A `text` block right after one of these shows what it printed. One line of `…` stands for all
  that is between the lines above and below it.
- A picture on the page is replaced if the examples drew one of that name.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
import types
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from matbench._cli.main import main as matbench

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_WIDTH = 80
_wrap = textwrap.TextWrapper(_WIDTH, break_long_words=False, break_on_hyphens=False).fill
_BODY = r"(?:(?!```).*\n)*"
_EXAMPLE = re.compile(
    rf"^```(?P<language>python|sh|toml)\n(?P<code>{_BODY})```\n(?:\n```text\n(?P<shown>{_BODY})```)?",
    re.MULTILINE,
)


class Output(NamedTuple):
    span: tuple[int, int]
    shown: str
    printed: str


def outputs(text: str) -> Iterator[Output]:
    """Run a page's examples in the current folder, and yield each output that it shows."""
    module = types.ModuleType("example")
    with mock.patch.dict(os.environ, COLUMNS=str(_WIDTH)):
        sys.modules[module.__name__] = module  # dataclasses look their module up
        for example in _EXAMPLE.finditer(text):
            screen = io.StringIO()
            with contextlib.redirect_stdout(screen), contextlib.redirect_stderr(screen):
                _run(example["language"], example["code"], module, screen)
            if (shown := example["shown"]) and (printed := screen.getvalue()):
                yield Output(example.span("shown"), shown, _cut_like(shown, printed))


def _run(language: str, code: str, module: types.ModuleType, screen: io.StringIO) -> None:
    if name := re.match(r"# (\S+\.(py|toml))\n", code):
        Path(name[1]).write_text(code, encoding="utf-8")
    elif language == "python":
        exec(compile(code, "<example>", "exec"), vars(module))
    elif language == "sh":
        for line in code.replace("\\\n", "").splitlines():
            status = _command(line) if line.startswith("matbench") else 0
            if status and not (status == 3 and line.startswith("matbench audit")):  # a defect
                raise RuntimeError(f"{line}\nexited with {status}:\n{screen.getvalue()}")


def _command(line: str) -> object:
    _, *words = shlex.split(line, comments=True)
    with contextlib.ExitStack() as stack:
        if words[-2:-1] == [">"]:
            *words, _, target = words
            file = stack.enter_context(Path(target).open("w", encoding="utf-8"))
            stack.enter_context(contextlib.redirect_stdout(file))
        try:
            return matbench(words)
        except SystemExit as stop:
            return stop.code


def _cut_like(shown: str, printed: str) -> str:
    """The output with its warnings wrapped, and as much left out as the page leaves out."""
    printed = re.sub(r"(?m)^(warning|Caption): .*", lambda line: _wrap(line[0]), printed)
    lines, kept = [line.rstrip() for line in printed.strip("\n").splitlines()], shown.splitlines()
    if "…" in kept:
        above = kept.index("…")
        lines[above : len(lines) - (len(kept) - above - 1)] = ["…"]
    return "\n".join(lines) + "\n"


def refresh(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for (start, end), _, printed in reversed(list(outputs(text))):
            text = text[:start] + printed + text[end:]
        for picture in map(Path, re.findall(r"[\w./-]*images/[\w-]+\.png", text)):
            if Path(picture.name).exists():
                shutil.copyfile(picture.name, page.parent / picture)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        print(page.name)
        refresh(page)
