"""Which machine and which versions a record comes from."""

import contextlib
import os
import platform
import subprocess
from collections.abc import Iterable
from pathlib import Path

import scipy.linalg  # noqa: F401  (loads the BLAS that is described)
from threadpoolctl import threadpool_info

from matbench._host import blas_threads
from matbench._interfaces import Component
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.registry import Registry
from matbench._registry.versions import installed_version
from matbench._results.records import Machine
from matbench._study.code import NUMERICAL_LIBRARIES, digest


def describe_machine(threads: int) -> Machine:
    """The hardware and BLAS. The id leaves out the host's name, so that equal nodes are equal."""
    with blas_threads(threads):
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    names = {"library": "internal_api", "version": "version", "kernel": "architecture"}
    libraries = sorted(({k: pool.get(v) for k, v in names.items()} for pool in pools), key=str)
    cpu, cores, system = _cpu(), os.cpu_count() or 1, f"{platform.system()} {platform.machine()}"
    identity = digest({"cpu": cpu, "cores": cores, "system": system}, libraries)
    used = max((pool["num_threads"] for pool in pools), default=None)
    blas = [library | {"threads": used} for library in libraries]
    return {"id": identity, "cpu": cpu, "cores": cores, "system": system, "blas": blas}


def versions(registry: Registry, components: Iterable[Component]) -> dict[str, str | None]:
    """matbench, every plugin, and the libraries that the components compute with."""
    needed = sorted({name for component in components for name in component.requires})
    return {
        DISTRIBUTION: installed_version(DISTRIBUTION),
        **{entry.package: entry.version for entry in registry.entries},
        "python": platform.python_version(),
        **{name: installed_version(name) for name in (*NUMERICAL_LIBRARIES, *needed)},
    }


def _cpu() -> str:
    """The processor's model. On Apple Silicon, `platform.processor` says only "arm"."""
    if platform.system() == "Darwin":
        with contextlib.suppress(OSError, subprocess.CalledProcessError):
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, None) or platform.processor() or platform.machine()
