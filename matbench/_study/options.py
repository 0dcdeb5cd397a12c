"""Every option of `compare` and `report`, declared once as a field of `Options`.

The flags, their help, the keys of a TOML file and the checks of keywords all follow from the field.
"""

# ruff: noqa: RUF009  (`option` returns a dataclass field)
import itertools
import math
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from matbench._errors import UsageError, unknown, warn
from matbench._errors.numbers import positive, require_modest, whole
from matbench._registry.defaults import DEFAULTS
from matbench._results.settings import MAX_ORDER, Settings
from matbench._solving.rules import STOP_RULES
from matbench._study import option_checks as checks
from matbench._views import FORMATS, MOST_DIGITS

REFERENCES = ("auto", "double", "exact")
_AXES = ("scale", "steps", "tol")

WHAT, HOW, WHERE, OUTPUT = "what to compare", "how to measure", "where to run", "output"


@dataclass(frozen=True)
class Option:
    """How an option is given and checked."""

    group: str
    """The heading that it stands under in `--help`."""
    check: checks.Check
    metavar: str | None
    """What stands for its value in `--help`. None for a flag that takes no value."""
    help: str
    commands: tuple[str, ...]
    repeatable: bool


def option(
    group: str,
    check: checks.Check,
    metavar: str | None,
    help: str,
    *,
    default: Any = None,
    commands: tuple[str, ...] = ("compare",),
) -> Any:
    """Declare a field of `Options`. A tuple as the default makes a flag that may be repeated."""
    declaration = Option(group, check, metavar, help, commands, isinstance(default, tuple))
    return field(default=default, metadata={"option": declaration})


def _specs(name: str, help: str, check: checks.Check = checks.items) -> Any:
    """Declare a list of components. The {} in its help stands for their default."""
    return option(WHAT, check, "SPECS", help.format(", ".join(DEFAULTS[name])), default=())


_output = partial(option, OUTPUT, commands=("compare", "report"))
_count = partial(whole, least=1)


@dataclass(frozen=True)
class Options:
    """Everything about a study. None or an empty list means that the option was left open."""

    functions: Sequence[Any] = _specs("functions", "default: {}")
    matrices: Sequence[Any] = _specs(
        "matrices", "generators, files or folders (default: {}[n=100,cond=80])", checks.matrices
    )
    schemes: Sequence[Any] = _specs("schemes", "default: {}")
    derivatives: Sequence[Any] = _specs("derivatives", "default: {}")
    precisions: Sequence[Any] = _specs("precisions", "such as float32 or bfloat16 (default: {})")
    metrics: Sequence[Any] = _specs("metrics", "measured besides {}; 'all' for every one")
    n: Sequence[int] = option(
        WHAT, checks.list_of(_count), "100,400", "sizes, where a spec leaves n open", default=()
    )
    cond: Sequence[float] = option(
        WHAT,
        checks.list_of(positive),
        "80,1e4",
        "condition numbers, where a spec leaves cond open",
        default=(),
    )
    scale: Sequence[float] | None = option(
        WHAT, checks.list_of(positive), "1e-9,1", "multiply every matrix by each (default: 1)"
    )
    flatten: bool | None = option(
        WHAT, checks.switch, None, "read a tensor as one matrix, as Muon does, and not as a stack"
    )
    symmetric: bool = option(
        WHAT, checks.switch, None, "draw symmetric matrices and directions", default=False
    )
    seeds: Sequence[int] = option(
        WHAT, checks.seeds, "0,1,2", "seeds, or a range such as 0-20 (default: 0)", default=(0,)
    )
    order: int | None = option(
        WHAT,
        partial(_count, most=MAX_ORDER),
        "K",
        f"order of the derivative (default: {Settings.order})",
    )
    plugin: Sequence[Path] = option(
        WHAT, checks.paths, "FILE.py", "also load the components in this file", default=()
    )
    config: Path | None = option(
        WHAT, checks.path, "FILE.toml", "options from a file; flags override it"
    )

    steps: Sequence[int] | None = option(
        HOW, checks.list_of(_count), "3,5", "take exactly so many steps, and report the last"
    )
    tol: Sequence[float] | None = option(
        HOW,
        checks.list_of(positive),
        "1e-4,1e-8",
        f"relative errors to reach (default: {Settings.tol:g}, or more in low precision)",
    )
    repeats: int | None = option(
        HOW,
        partial(whole, least=0),
        "N",
        f"rounds of timing; 0 for none (default: up to {Settings.repeats}, fewer if slow)",
    )
    max_iter: int | None = option(
        HOW, _count, "N", f"most steps to take (default: {Settings.max_iter})"
    )
    stop: str | None = option(
        HOW,
        checks.one_of(tuple(STOP_RULES)),
        "RULE",
        "; ".join(f"{name}: {rule.help}" for name, rule in STOP_RULES.items())
        + f" (default: {Settings.stop})",
    )
    reference: str | None = option(
        HOW,
        checks.one_of(REFERENCES),
        "KIND",
        f"exact (to the last bit), double (quicker), or auto (default: {Settings.reference})",
    )
    threads: int | None = option(
        HOW, partial(_count, most=4096), "N", f"BLAS threads (default: {Settings.threads})"
    )

    jobs: int | None = option(WHERE, _count, "N", "on this many worker processes")
    scheduler: str | None = option(WHERE, checks.text, "ADDRESS", "on a Dask cluster")
    timeout: float | None = option(WHERE, positive, "SECONDS", "stop a cell that takes longer")

    out: Path | None = option(
        OUTPUT, checks.path, "FILE.jsonl", "append records here, and resume from it"
    )
    format: str = _output(
        checks.one_of(FORMATS), "NAME", f"{', '.join(FORMATS)} (default: table)", default="table"
    )
    rank_by: str | None = _output(
        checks.text,
        "METRIC",
        "what decides standings and profiles (default: time; error with --steps; else flops)",
    )
    by: str | None = _output(
        checks.text, "NAME", "standings for each precision, matrix or value of a parameter"
    )
    where: Sequence[str] = option(
        OUTPUT,
        checks.items,
        "NAME=VALUE",
        "only the records with this field, setting or parameter, such as cond=1e6",
        default=(),
        commands=("report",),
    )
    digits: int | None = _output(
        partial(_count, most=MOST_DIGITS), "N", "significant digits in tables"
    )
    plot: Path | None = _output(checks.path, "FILE", "write a figure: .png, .svg or .pdf")
    plot_kind: str = _output(
        checks.text,
        "KIND",
        "auto (default), convergence, error-time, error-h, error-cond, time-n, profile or "
        "singular-values",
        default="auto",
    )
    plot_x: str | None = _output(
        checks.text, "NAME", "a metric or numeric parameter for the figure's x axis"
    )
    plot_y: str | None = _output(
        checks.text, "NAME", "a metric or numeric parameter for the figure's y axis"
    )
    html: Path | None = _output(checks.path, "FILE", "write a self-contained report page")

    folder: Path = Path()
    """The folder that the paths in `matrices` are relative to."""
    scheme_folder: Path = Path()
    """The folder that the paths in `schemes` are relative to."""
    package: str | None = None
    """The distribution whose components the specs mean, where others have the same names."""

    @cached_property
    def all_settings(self) -> list[Settings]:
        """The options that records store, once for each combination of scale, steps and tol."""
        values = {f.name: getattr(self, f.name, None) for f in fields(Settings)}
        given = {name: value for name, value in values.items() if value is not None}
        left_open = tuple(name for name in ("tol", "repeats") if name not in given)
        axes = {name: dict.fromkeys(given[name]) for name in _AXES if name in given}
        require_modest(math.prod(map(len, axes.values())), "the study")
        return [
            Settings(**given | dict(zip(axes, point, strict=True)), left_open=left_open)
            for point in itertools.product(*axes.values())
        ]


def declared(command: str) -> dict[str, Option]:
    """Return the options of `compare` or of `report`, by name."""
    every = {f.name: f.metadata["option"] for f in fields(Options) if f.metadata}
    return {name: one for name, one in every.items() if command in one.commands}


def resolve(given: Mapping[str, Any], command: str = "compare") -> Options:
    """Check the options that are not None. They override those of the file that `config` names."""
    given = {name: value for name, value in given.items() if value is not None}
    values = _checked(given, declared(command))
    if "config" in values:
        values = _with_file(values["config"], values)
    if "jobs" in values and "scheduler" in values:
        raise UsageError("jobs and scheduler both say where to run. Give one of them")
    files = [values[name].resolve() for name in ("out", "plot", "html") if name in values]
    if len(set(files)) < len(files):
        raise UsageError("out, plot and html would overwrite each other. Give each its own file")
    if "steps" in values:
        for name in sorted({"tol", "max_iter", "stop"} & set(values)):
            warn(f"{name} has no effect with steps, which says when to stop")
            del values[name]
    return Options(**values)


def _checked(given: Mapping[str, Any], known: Mapping[str, Option]) -> dict[str, Any]:
    for name in given:
        if name not in known:
            raise unknown("option", name, known, see="matbench compare --help")
    return {name: known[name].check(name, value) for name, value in given.items()}


def _with_file(path: Path, overrides: dict[str, Any]) -> dict[str, Any]:
    """Add the options of a TOML file. Its paths are relative to its own folder."""
    values = _read_toml(path)
    for name in {"out", "plot", "html"} & set(values):
        values[name] = path.parent / values[name]
    values["plugin"] = [path.parent / file for file in values.get("plugin", ())]
    if "matrices" not in overrides:
        values["folder"] = path.parent
    if "schemes" not in overrides:
        values["scheme_folder"] = path.parent
    if {"jobs", "scheduler"} & set(overrides):
        values = {k: v for k, v in values.items() if k not in ("jobs", "scheduler")}
    return values | overrides


def _read_toml(path: Path) -> dict[str, Any]:
    keys = declared("compare")
    del keys["config"]
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        _require_shallow(table)
        return _checked({key.replace("-", "_"): value for key, value in table.items()}, keys)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}. Check the path") from None
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except RecursionError:
        raise UsageError(
            f"{path} nests a value too deeply. Write lines like n = [10, 20]"
        ) from None
    except UnicodeError:
        raise UsageError(f"{path} is not in UTF-8, as TOML must be. Save it as that") from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {error}. Write lines like n = 100") from None


def _require_shallow(value: object, levels: int = 16) -> None:
    """Refuse dotted keys that nest too deeply to be shown in a message."""
    if not levels:
        raise RecursionError
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            _require_shallow(item, levels - 1)
