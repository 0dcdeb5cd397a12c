"""Start a plugin package: a scheme, a generator and a metric, with tests and benchmarks.

It writes a new folder called NAME. The components are named after it:
matbench-trial provides trial-sign, trial-matrix and trial_commutator.
"""

import argparse
import re
import shutil
import string
from collections.abc import Iterator
from pathlib import Path

import matbench
from matbench._errors import UsageError
from matbench._registry.defaults import PLUGINS, TRIAL_SCHEME

_TEMPLATE = Path(__file__).with_name("template")
_OUR_OWN = ("frechet", *PLUGINS)  # matbench's distribution and its modules


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="of the package, such as matbench-trial")


def run(arguments: argparse.Namespace) -> int:
    from matbench._cli.own_wheel import own_wheel

    name, folder = arguments.name, Path(arguments.name)
    stem = _stem(name)
    wheel, content = own_wheel()
    files = dict(_files(name, stem)) | {Path("wheels", wheel): content}
    try:
        folder.mkdir()
    except FileExistsError:
        raise UsageError(f"{name} already exists. Choose another name, or move it away") from None
    try:
        for path, content in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
    except BaseException:  # half a package would only block the next attempt
        shutil.rmtree(folder, ignore_errors=True)
        raise
    print(
        f"Wrote {name}. Next:\n\n"
        f"  python -m pip install -e ./{name}\n"
        f"  matbench check {name}\n"
        f"  matbench compare --schemes {TRIAL_SCHEME},{stem}-sign"
    )
    return 0


def _stem(name: str) -> str:
    """What the module and the components are named after."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise UsageError(
            f"'{name}' cannot name a package. Start with a letter, and use letters, digits and "
            "single hyphens, as in matbench-trial"
        )
    stem = name.lower().replace("_", "-").removeprefix("matbench-")
    if stem in ("matbench", *_OUR_OWN) or _is_another_package(name):
        raise UsageError(f"the name {name} is taken. Choose another, such as matbench-trial")
    return stem


def _is_another_package(name: str) -> bool:
    """Whether installing under this name would replace something that is not a plugin."""
    from matbench._registry.entry_points import entry_points, folded
    from matbench._registry.versions import installed_version

    plugins, _ = entry_points("matbench")
    is_plugin = any(folded(plugin.package) == folded(name) for plugin in plugins)
    return installed_version(name) is not None and not is_plugin


def _files(name: str, stem: str) -> Iterator[tuple[Path, bytes]]:
    snake = stem.replace("-", "_")
    words = {"name": name, "stem": stem, "snake": snake, "version": matbench.__version__}
    for source in sorted(_TEMPLATE.rglob("*.tmpl")):
        parts = source.relative_to(_TEMPLATE).with_suffix("").parts
        path = Path(*(f"matbench_{snake}" if part == "MODULE" else part for part in parts))
        yield path, string.Template(source.read_text(encoding="utf-8")).substitute(words).encode()
