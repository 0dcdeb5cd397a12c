"""The entry point: it picks the command, and turns every ending into a message and an exit code.

A command is a module with `add_arguments(parser)` and `run(arguments) -> int`. It imports what it
computes with inside `run`, so that `--help` needs no NumPy, SciPy or plugin.
"""

import argparse
import contextlib
import importlib
import os
import re
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import matbench
from matbench._cli import streams
from matbench._errors import (
    MatbenchError,
    MatbenchWarning,
    PluginError,
    UsageError,
    describe,
    unknown,
)
from matbench._registry.defaults import DEFAULTS, DISTRIBUTION
from matbench._views.text import clean

if TYPE_CHECKING:
    from matbench._registry.entry_points import Provided

_COMMANDS = {
    "compare": "measure functions × matrices × schemes × derivative methods",
    "list": "show the installed components and their parameters",
    "report": "show and merge stored results",
    "diff": "find regressions between two results files",
    "audit": "probe a function that you already have for defects",
    "check": "test components against what they declare",
    "basins": "draw where iterations go from each point of the complex plane",
    "new-plugin": "start a plugin package",
    "asv": "guard a package against regressions, commit by commit",
}
# A plugin's command wins over any newer one of ours, so that a release never breaks a plugin.
_RESERVED = ("compare", "list", "report", "diff", "check", "new-plugin", "asv")

_EPILOG = f"""\
examples:
  matbench compare --schemes {",".join(DEFAULTS["schemes"])}
  matbench compare --functions {DEFAULTS["functions"][1]} --matrices A.mtx --out results.jsonl

exit codes: 0 done, 1 a cell or check crashed or timed out, 2 bad usage or input,
3 diff found a regression or audit a defect, 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    streams.prepare()
    with warnings.catch_warnings(), _sigterm_as_ctrl_c():
        warnings.simplefilter("always", MatbenchWarning)
        warnings.showwarning = _show_warning
        try:
            code = _dispatch(sys.argv[1:] if argv is None else list(argv))
            sys.stdout.flush()
        except MatbenchError as error:
            return _fail(str(error))
        except MemoryError:
            return _fail("out of memory. Use smaller matrices or fewer jobs")
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 130
        except OSError as error:
            _discard_stdout()
            return _fail(f"{describe(error)}. Check the path and the space on its disk")
    return code


@contextlib.contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """A batch system sends SIGTERM when a job's time is up. What has finished is still wanted."""
    with contextlib.ExitStack() as stack:
        free = signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
        if free and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        yield


def _dispatch(argv: list[str]) -> int:
    name = argv[0] if argv else "--help"
    if name == "--version":
        print(f"matbench {matbench.__version__}")
        return 0
    if name in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if name not in _RESERVED:
        brought = _brought()
        if name in brought:
            return _run_brought(brought[name], argv)
        name = name.removeprefix(f"{DISTRIBUTION}:")
        if name not in _COMMANDS:
            raise unknown("command", name, [*_COMMANDS, *(n for n in brought if ":" not in n)])
    command = importlib.import_module(f"matbench._cli.{name.replace('-', '_')}")
    return int(command.run(_parse(command, argv)))


def _brought() -> dict[str, "Provided"]:
    """Find the packages' commands. This is slow enough to be left until it is needed."""
    from matbench._cli.plugin_commands import installed

    return installed(core=_COMMANDS, reserved=_RESERVED)


def _run_brought(provided: "Provided", argv: list[str]) -> int:
    from matbench._cli.experiment import Experiment, exit_code

    package, name = provided.package, provided.point.name
    try:
        command = provided.point.load()
        arguments = _parse(command, argv)
        experiment = Experiment(package, arguments.command)
        return int(command.run(arguments, experiment.measure) or exit_code(experiment.records))
    except (MatbenchError, OSError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"the command {name} of {package} failed: {describe(error)}") from None


def _flags_of(parser: argparse.ArgumentParser) -> list[str]:
    """List the flags that the help shows: as options, or in the usage line."""
    return re.findall(r"(?:^  (?:-\w, )?|\[)(--[\w-]+)", parser.format_help(), re.MULTILINE)


def _parse(command: Any, argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog=f"matbench {argv[0]}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # or a new flag could break a script that abbreviates an old one
    )
    command.add_arguments(parser)
    arguments, rest = parser.parse_known_args(argv[1:])
    if rest and rest[0].startswith("-"):
        flags = _flags_of(parser)
        raise unknown("option", rest[0].partition("=")[0], flags, see=f"{parser.prog} --help")
    if rest:
        raise UsageError(f"unexpected '{rest[0]}'. Separate a list with commas and no spaces")
    arguments.command = shlex.join(["matbench", *argv])
    return arguments


def _overview() -> str:
    from matbench._cli.plugin_commands import summary

    every = _COMMANDS.copy()
    for name, provided in _brought().items():
        every[name] = summary(provided.point)
    commands = "\n".join(f"  {name:<11} {clean(line)}" for name, line in every.items())
    return (
        "usage: matbench COMMAND [OPTIONS] | COMMAND --help | --version\n\n"
        "Benchmarks for matrix functions and their Fréchet derivatives.\n\n"
        f"commands:\n{commands}\n\n{_EPILOG}"
    )


def _fail(message: str) -> int:
    print(f"error: {clean(message)}", file=sys.stderr)
    return 2


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {clean(message)}", file=sys.stderr)


def _discard_stdout() -> None:
    """Keep Python from failing once more when it flushes stdout at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
