"""Memory: refusing dense work that cannot fit, and keeping page faults out of timings."""

import contextlib
import functools
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from matbench._errors import UsageError

# Matrices alive at once while a value is computed, checked and compared with its reference.
WORKING_COPIES = 16

# LAPACK counts its workspace in 32 bits. For a shorter side n, the Hermitian eigensolver takes
# 2n² + 6n + 1 entries. The SVD takes 3n² + 7n, and n² more once the longer side is 11n/6.
_LARGEST, _LARGEST_SVD, _LARGEST_LONG_SVD = 32_766, 26_753, 23_169
# The complex SVD takes the larger of 5n² + 7n and n(2m + 2n + 1), for a longer side m.
_LARGEST_COMPLEX_SVD = 20_723


class Limit(NamedTuple):
    size: int
    """In bytes."""
    source: str
    """Words that go before the size in a message."""


def memory_limit(processes: int = 1) -> Limit:
    """The least of the machine's memory, its container's or job's, and each process's ulimit."""
    limits = [Limit(int(psutil.virtual_memory().total), "this machine has")]
    limits += [Limit(size, "this container or job has") for size in cgroup_limits(Path("/"))]
    if sys.platform == "linux":
        import resource

        for flag, kind, used in (
            ("-v", resource.RLIMIT_AS, "vms"),
            ("-d", resource.RLIMIT_DATA, "data"),
        ):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left = most - getattr(psutil.Process().memory_info(), used)
                limits.append(Limit(processes * max(left, 0), f"ulimit {flag} leaves"))
    return min(limits)


@functools.cache
def cgroup_limits(root: Path) -> list[int]:
    """The limits of this process's control group and of every group above it, as all apply."""
    groups = {"": "/", "memory": "/"}  # by controller: version 2 names none
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    limits = []
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = Path(groups[controller].lstrip("/"))
        for folder in (own, *own.parents):
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                limits.append(
                    int((root / "sys/fs/cgroup" / controller / folder / name).read_text())
                )
    return limits


def require_memory(
    what: str,
    shape: tuple[int, int],
    copies: int = WORKING_COPIES,
    itemsize: int = 8,
    limit: Limit | None = None,
) -> None:
    """Raise UsageError if `copies` dense matrices of this shape exceed the memory, or LAPACK."""
    rows, columns = int(shape[0]), int(shape[1])
    needed, (size, source) = rows * columns * itemsize * copies, limit or memory_limit()
    if needed > size:
        raise UsageError(
            f"{what}: dense work on a {rows}×{columns} matrix needs about {_gib(needed)} of "
            f"memory, and {source} {_gib(size)}. Use a smaller matrix"
            + (" or more memory" if min(rows, columns) <= _LARGEST else "")
        )
    require_lapack(what, shape)


def require_lapack(
    what: str, shape: Sequence[int], svd: bool = False, is_complex: bool = False
) -> None:
    """Raise UsageError if the size of LAPACK's workspace would wrap around."""
    short, long = sorted(shape)
    largest = _LARGEST
    if svd and is_complex:
        root = (math.isqrt((2 * long + 1) ** 2 + 8 * (2**31 - 1)) - (2 * long + 1)) // 4
        largest = min(_LARGEST_COMPLEX_SVD, root)  # the largest n with n(2m + 2n + 1) < 2³¹
    elif svd:
        largest = _LARGEST_SVD if long < 11 * short // 6 else _LARGEST_LONG_SVD
    if short > largest:
        routine = "the SVD in LAPACK" if svd else "LAPACK"
        raise UsageError(
            f"{what}: a {shape[0]}×{shape[1]} matrix overflows the 32-bit workspace size of "
            f"{routine}. Use one whose shorter side is at most {largest:,}"
        )


def keep_freed_memory() -> None:
    """Make glibc keep freed memory, by freeing one large block.

    It returns to the system what exceeds twice the largest block, up to 32 MiB, that it has seen
    freed. Until it has seen a large one, every step faults its temporaries in afresh, so a time
    would depend on what ran before. This block is never touched.
    """
    np.empty(31 * 2**20, np.uint8)


def _gib(size: int) -> str:
    amount = Decimal(size) / 2**30  # a float would overflow on an absurd size
    if amount < 1:
        return f"{amount * 1024:.0f} MiB"
    return f"{amount:,.1f} GiB" if amount < 10**9 else f"{amount:.1e} GiB"
