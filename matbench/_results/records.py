"""A record: one cell's result. At run time it is a plain dictionary that strict JSON can hold."""

import json
from collections.abc import Iterable
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict, get_args

from matbench._errors import warn

FORMAT = "matbench-results"
FORMAT_VERSION = 3

Part: TypeAlias = Literal["function", "matrix", "scheme", "derivative", "precision"]
PARTS: tuple[Part, ...] = get_args(Part)
"""The components that make a cell."""

Status: TypeAlias = Literal[
    "converged", "completed", "stagnated", "diverged", "max-iter", "skipped", "error", "timeout"
]
STATUSES: tuple[Status, ...] = get_args(Status)
SUCCESSES: tuple[Status, ...] = ("converged", "completed")
CRASHED: tuple[Status, ...] = ("error", "timeout")
"""Statuses that say nothing about the method. They make the exit code 1 and are run again."""

Better: TypeAlias = Literal["lower", "higher", "zero"]


class Description(TypedDict):
    """What a metric declared about itself. See `Metric` for the meanings."""

    better: Better | None
    label: str
    unit: str
    slack: float
    note: str
    worst: bool


class Anchor(TypedDict):
    """A stored cell that ran again beside later ones, so that their times compare with its own."""

    key: str
    rivals: str
    """The id of the rounds in which it was first timed."""
    time: float
    """The stored cell's time in those rounds."""
    seconds: list[float]
    """The same cell's times in the new rounds."""


class Timing(TypedDict):
    """The rounds in which a cell was timed. Both lists are empty until it has been."""

    rivals: str
    """An id shared by the cells that took turns in the same rounds."""
    seconds: list[float]
    workload: list[float]
    """The seconds that a fixed piece of work took in each round."""
    cells: NotRequired[int]
    """How many records those rounds gave. If a file has fewer, it is timed again."""
    anchor: NotRequired[Anchor]
    step: NotRequired[int]
    """While the cell awaits its time: the iterate to compute again."""


class Spectrum(TypedDict):
    """Singular values of A, and what the reported iterate made of each."""

    input: list[float]
    output: list[float]


class Parameters(TypedDict):
    function: dict[str, Any]
    matrix: dict[str, Any]
    scheme: dict[str, Any] | None
    derivative: dict[str, Any]
    precision: dict[str, Any]


class ProblemInfo(TypedDict):
    shape: list[int]
    dtype: str
    note: str | None
    digest: str
    """A digest of the entries of A and its directions."""


class ReferenceInfo(TypedDict):
    kind: str
    value_error: float
    derivative_error: float | None
    zero_derivative: bool
    judges_tol: bool


class RecordedSettings(TypedDict):
    tol: float
    max_iter: int
    stop: str
    reference: str
    repeats: int
    threads: int | None
    steps: int | None
    scale: float
    """What the matrix was multiplied by."""


class Machine(TypedDict):
    id: str
    cpu: str
    cores: int
    system: str
    blas: list[dict[str, Any]]


class Provenance(TypedDict):
    versions: dict[str, str | None]
    machine: Machine
    shared_machine: bool
    command: str
    date: str


class Outcome(TypedDict):
    """The fields of a record that measuring its cell decides."""

    status: Status
    reason: str | None
    cause: str | None
    """The reason as one word, for programs."""
    iterations: int | None
    best_iteration: int | None
    via: str | None
    at_limit: bool
    timing: Timing | None
    spectrum: Spectrum | None
    metrics: dict[str, float | None]
    spread: dict[str, list[float]]
    bounds: list[str]
    """The metrics whose true values are only known to be below the recorded ones."""
    incomplete: list[str]
    """The metrics that missed some of the work, so that their true values are higher."""
    history: dict[str, list[float | None]]
    problem: ProblemInfo | None
    reference: ReferenceInfo | None


class Record(Outcome):
    """An outcome, with what was measured, how and where. docs/results.md has every field."""

    format: str
    format_version: int
    function: str
    matrix: str
    scheme: str | None
    derivative: str
    precision: str
    seed: int
    order: int
    library: bool
    default_tol: bool
    descriptions: dict[str, Description]
    parameters: Parameters
    code: str | None
    """A digest of the code of the scheme and the derivative method. None before format 3."""
    settings: RecordedSettings
    provenance: Provenance
    key: str


def succeeded(record: Record) -> bool:
    """Whether the run converged, or took all the steps that it was given."""
    return record["status"] in SUCCESSES


def awaits_time(outcome: Outcome) -> bool:
    """Whether the cell has been run and is still to be timed."""
    return outcome["timing"] is not None and not outcome["timing"]["seconds"]


def is_finished(record: Record) -> bool:
    """False if the cell crashed, or if its study was cut short before it was timed."""
    return record["status"] not in CRASHED and not awaits_time(record)


def conditions_of(record: Record) -> dict[str, object]:
    """The settings that one table must not mix. Default tolerances differ by precision alone."""
    settings = {name: value for name, value in record["settings"].items() if value is not None}
    return settings | {"tol": "default"} if record["default_tol"] else settings


def machine_of(record: Record) -> str:
    return record["provenance"]["machine"]["id"]


def cell_of(record: Record) -> tuple[object, ...]:
    """What names a cell in any study, whatever the settings, code and machine."""
    return (*(record[part] for part in PARTS), record["seed"], record["order"])


def merge(records: Iterable[Record]) -> list[Record]:
    """Keep each cell once for each machine and settings: its latest record, in its first place."""
    latest: dict[tuple[object, ...], Record] = {}
    replaced = 0
    for record in records:
        conditions = json.dumps([record["settings"], record["parameters"]], sort_keys=True)
        identity = (*cell_of(record), conditions, machine_of(record))
        earlier = latest.get(identity)
        if earlier is not None and is_finished(earlier):
            if earlier["key"] != record["key"]:
                replaced += 1
            elif not is_finished(record):
                continue
        latest[identity] = record
    if replaced:
        warn(
            f"{replaced} records are hidden by later ones of the same cells with other code or "
            "metrics. To set runs side by side, keep each in its own file and use matbench diff"
        )
    return list(latest.values())
