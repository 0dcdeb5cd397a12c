"""A git repository with an asv suite, and asv's results in it."""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matbench._errors import UsageError

LISTING = "benchmarks.json"
"""In a folder of results, what asv knows of each benchmark on the commit that it ran last."""

Listing = dict[str, dict[str, Any]]


class Reading(NamedTuple):
    """One benchmark, with one choice of its parameters, in one environment, on one commit."""

    benchmark: str
    parameters: str
    environment: str
    version: str
    value: float | None
    """None if it crashed, and NaN if it was skipped."""

    @property
    def name(self) -> str:
        return self.benchmark + self.parameters

    @property
    def has_result(self) -> bool:
        return self.value is not None and self.value == self.value


def readings(results: Path, files: str = "*/*-*.json") -> Iterator[Reading]:
    """What asv wrote to a folder of results. Its files are MACHINE/COMMIT-ENVIRONMENT.json."""
    for file in sorted(results.glob(files)):
        stored = json.loads(file.read_bytes())
        for benchmark, cells in stored["results"].items():
            row = dict(zip(stored["result_columns"], cells, strict=False))
            choices = itertools.product(*row["params"])
            for choice, value in zip(
                choices, row["result"] or itertools.repeat(None), strict=False
            ):
                parameters = f"({', '.join(choice)})" if choice else ""
                yield Reading(benchmark, parameters, stored["env_name"], row["version"], value)


def listing(results: Path) -> Listing:
    benchmarks: Listing = json.loads((results / LISTING).read_bytes())
    del benchmarks["version"]  # of the file's format
    return benchmarks


def git(*arguments: str | Path, environment: Mapping[str, str] | None = None) -> str:
    """Run git, and return its output, which is UTF-8 whatever the locale."""
    done = subprocess.run(
        ["git", *arguments],
        capture_output=True,
        encoding="utf-8",
        errors="surrogateescape",
        env=environment,
    )
    if done.returncode:
        raise UsageError(f"git {arguments[0]} failed: {done.stderr.strip()}")
    return done.stdout.strip()


def find_commit(name: str) -> str | None:
    try:
        return git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    except UsageError:
        return None


def commit_of(name: str) -> str:
    if commit := find_commit(name):
        return commit
    raise UsageError(f"this folder's git repository has no commit '{name}'. Commit or fetch it")


class Project:
    """The project in the working directory."""

    def __init__(self, machine: str | None = None) -> None:
        try:
            from asv.config import Config
            from asv.machine import Machine
            from asv.util import UserError
        except ImportError:
            raise UsageError("asv is missing. Run python -m pip install asv virtualenv") from None
        try:
            self.config: dict[str, Any] = vars(Config.load())
        except (UserError, ValueError) as error:
            raise UsageError(
                f"asv.conf.json cannot be read here: {error} "
                "Run this in a project's top folder, as `matbench new-plugin` writes it"
            ) from None
        if not hasattr(os, "fork"):  # on Windows asv refuses forkserver
            self.config["launch_method"] = "spawn"
        self.machine: str = machine or Machine.get_unique_machine_name()

    @property
    def branch(self) -> str:
        return self.config["branches"][0] or "HEAD"

    def asv(self, *arguments: str, **settings: Any) -> int:
        """Run asv, with `settings` in place of those in its configuration."""
        # asv takes relative paths from the folder of the configuration, so the copy is put there.
        with tempfile.NamedTemporaryFile("w", dir=".", prefix=".asv-", delete=False) as file:
            json.dump(self.config | settings | {"version": 1}, file, default=str)
        try:
            sys.stdout.flush()
            return subprocess.call([sys.executable, "-m", "asv", *arguments, "--config", file.name])
        finally:
            Path(file.name).unlink()

    def measure(
        self, commit: str, newest: str, results: Path, patterns: Sequence[str] = ()
    ) -> list[Reading]:
        """Run the benchmarks that `commit` defines, or those of `newest` if it defines none.

        Given several commits, asv would run the first one's list on all, and stamp every result
        with the first one's versions. So it is given one at a time. What `results` already has is
        kept, unless it crashed.
        """
        self._describe_machine()
        options = [
            "--show-stderr",
            "--skip-existing-successful",
            f"--machine={self.machine}",
            *(f"--bench={p}" for p in patterns),
        ]
        self.asv("run", *options, f"{commit}^!", results_dir=results, branches=[newest])
        return list(readings(results, f"{self.machine}/{commit[:8]}-*.json"))

    def _describe_machine(self) -> None:
        """asv would stop to ask about a machine that it has not seen."""
        from asv.machine import Machine, MachineCollection
        from asv.util import UserError

        try:
            MachineCollection.load(self.machine)
        except UserError:
            MachineCollection.save(self.machine, Machine.get_defaults() | {"machine": self.machine})
