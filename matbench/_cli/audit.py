"""Probe a function that you already have for defects, and find its limits.

TARGET is package.module:function or FILE.py:function, with any other arguments
in brackets. It may take NumPy, PyTorch or JAX arrays. Each probe ends as pass,
limit, defect or skipped. The exit code is 3 if there is a defect.

example:
  matbench audit scipy.linalg:signm --functions sign
"""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from matbench._cli.flags import add_flag

_SILENCE = 15.0  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="TARGET", help="the code to audit")
    parser.add_argument(
        "--functions",
        metavar="SPECS",
        action="append",
        required=True,
        help="what it should compute, such as sqrt or 'invroot[p=4]'",
    )
    parser.add_argument(
        "--symmetric", action="store_true", help="it is meant for symmetric input alone"
    )
    parser.add_argument(
        "--precisions",
        metavar="SPECS",
        action="append",
        help="dtypes such as float32 or complex128, or specs such as 'torch[dtype=bfloat16]' "
        "(default: every real dtype that it takes)",
    )
    parser.add_argument(
        "--format",
        choices=("table", "markdown", "json"),
        default="table",
        help="markdown suits a bug report, and json lists every finding",
    )
    add_flag(parser, "plugin")


def run(arguments: argparse.Namespace) -> int:
    from matbench._audit.run import run_audit

    with _progress() as show:
        audit = run_audit(
            arguments.target,
            arguments.functions,
            arguments.symmetric,
            arguments.precisions or (),
            arguments.plugin or (),
            show,
        )
    print(audit.render(arguments.format))
    return 3 if audit.defects else 0


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str], object]]:
    """Yield a callback that shows the probe on standard error: live, or in a log now and then."""
    if not sys.stderr.isatty():
        written = time.monotonic()

        def log(text: str) -> None:
            nonlocal written
            if time.monotonic() - written > _SILENCE:
                print(text, file=sys.stderr, flush=True)
                written = time.monotonic()

        yield log
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("loading") as status:
        yield lambda text: status.update(Text(text))
