"""Rebuild the survey in docs/libraries.md.

    python scripts/libraries/survey.py [audit] [confirm] [speed]

audit    rewrites the table, but for its last column. JAX compiles for several minutes.
confirm  reruns the page's examples, and fails if one prints anything else or a defect has none.
speed    rewrites the last column, in about a minute. It needs a quiet machine.

With no argument it does all three. `make libraries` installs the libraries first.
"""

import contextlib
import doctest
import os
import platform
import re
import sys
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

# One thread each, which must be settled before the libraries are imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import jax
import numpy as np
import torch
from entries import ENTRIES, Entry

import matbench

PAGE = Path(__file__).resolve().parents[2] / "docs" / "libraries.md"
TABLE = re.compile(r"(?<=\|---\|---\|---\|---\|---\|---\|\n)(\|.*\n)+")
MACHINE = re.compile(r"(?<=^Machine: ).*", re.MULTILINE)
ORDER, SECONDS = 100, 0.5

# For each section that confirms a defect: its probe, and the packages that it covers.
SECTIONS = {
    "a singular matrix": ("rank", "geoopt", "pyriemann", "POT"),
    "equal eigenvalues": ("backward", "geoopt", "pyriemann", "jax", "kornia"),
    "p not a power of two": ("p", "optax"),
    "stopping early": ("structure", "optax", "pytorch-optimizer"),
    "small eigenvalues": ("condition", "scipy"),
    "a changed input": ("mutation", "torch"),
    "exp in 16 bits": ("accuracy", "torch", "geoopt"),
    "too few squarings": ("structure", "jax"),
    "exp of a large matrix": ("scale", "scipy"),
}
DOCUMENTED = {("rank", "pyriemann")}  # these are limits, though the code gives no sign of them


def heading(entry: Entry) -> list[str]:
    package = entry.package.removesuffix("-frechet")
    code = f"{package} {version(entry.package)} `{entry.name}`"
    marks = [word for word in ("symmetric", "private") if getattr(entry, word)]
    return [entry.function, f"{code} ({', '.join(marks)})" if marks else code]


def found(entry: Entry, audit: Any) -> str:
    """Link each defect to its example, and name the limits that are not ranges."""
    words = []
    for probe in dict.fromkeys(defect.probe.partition("-")[0] for defect in audit.defects):
        link = f"{probe}, unconfirmed"
        for title, (its_probe, *packages) in SECTIONS.items():
            if its_probe == probe and entry.package in packages:
                link = f"[{title}](#{title.replace(' ', '-')})"
        words.append(link if (probe, entry.package) in DOCUMENTED else f"**{link}**")
    for finding in widest(audit):
        if finding.verdict != "limit":
            continue
        if finding.probe == "accuracy":
            words.append(finding.summary.removesuffix(" on easy matrices"))
        elif finding.probe == "backward" and finding.error is None:
            words.append("no backward pass")
        elif finding.probe == "shapes" and "raises" in finding.summary:
            words.append("refuses some shapes")
        elif finding.probe in ("backward-scale", "backward-weights") and ";" in finding.summary:
            words.append(f"gradient {finding.summary.partition(';')[0]}")
    return "; ".join(words) or "no defect"


def extent(audit: Any, probe: str) -> str:
    """Give a sweep's range in the widest dtype, and any error above rounding within it."""
    for finding in widest(audit):
        pattern = r"right(?: within (\S+))? (?:up to condition|for norms from) ([^;]+)"
        if finding.probe == probe and (match := re.match(pattern, finding.summary)):
            return f"{match[2]} ({match[1]})" if match[1] else match[2]
    return ""


def widest(audit: Any) -> list[Any]:
    """Return the findings in the first dtype, of every library whose arrays it takes."""
    taken = [f.precision for f in audit.findings if f.probe == "arrays" and f.verdict == "pass"]
    dtype = re.findall(r"b?float\d+", taken[0])[0]
    return [finding for finding in audit.findings if dtype in finding.precision]


def row(entry: Entry, audit: Any) -> list[str]:
    return [
        *heading(entry),
        found(entry, audit),
        extent(audit, "condition"),
        extent(audit, "scale"),
    ]


def read_rows() -> list[list[str]]:
    lines = TABLE.search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def write_rows(rows: list[list[str]]) -> None:
    table = "".join(f"| {' | '.join(cells)} |\n" for cells in rows)
    PAGE.write_text(TABLE.sub(lambda _: table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


def audit_all() -> None:
    times = {tuple(cells[:2]): cells[-1] for cells in read_rows()}
    rows = []
    for entry in ENTRIES:
        print(*heading(entry), file=sys.stderr)
        audit = matbench.audit(
            entry.code, entry.function, symmetric=entry.symmetric, precisions=entry.precisions
        )
        rows.append([*row(entry, audit), times.get(tuple(heading(entry)), "")])
    write_rows(rows)


def confirm() -> None:
    with warnings.catch_warnings(action="ignore"):
        text = PAGE.read_text(encoding="utf-8").replace("\n```\n", "\n\n")
        test = doctest.DocTestParser().get_doctest(text, {}, PAGE.name, str(PAGE), 0)
        failed = doctest.DocTestRunner().run(test).failed
    if failed or "unconfirmed**" in text:
        sys.exit(f"{PAGE.name} no longer matches the libraries. Investigate, and edit its examples")


def seconds(work: Callable[[], object]) -> float:
    """Return the least time of a call, after one that may compile."""
    work()
    once = timeit.timeit(work, number=1)
    return min(timeit.repeat(work, number=1, repeat=max(3, int(SECONDS / once))))


def matrix_for(entry: Entry) -> Any:
    """Return a matrix of condition near 10 and norm near 1, with positive or mixed eigenvalues."""
    G = np.random.default_rng(0).normal(size=(ORDER, ORDER))
    values = np.geomspace(1, 0.1, ORDER)
    if entry.function == "sign":
        values[::2] *= -1
    V = np.linalg.qr(G).Q if entry.symmetric else np.eye(ORDER) + G / (4 * ORDER**0.5)
    A = V * values @ np.linalg.inv(V)
    return (A + A.T) / 2 if entry.symmetric else A


def speed(entry: Entry) -> str:
    A = matrix_for(entry)
    ours = seconds(lambda: matbench.frechet(entry.function, A))
    if entry.name == "frechet":
        return f"{1e3 * ours:.2g} ms"
    code = partial(entry.code, p=4) if entry.function in ("root", "invroot") else entry.code
    with jax.enable_x64(True) if entry.library == "jax" else contextlib.nullcontext():
        if entry.library == "jax":
            compiled, X = jax.jit(code), jax.numpy.asarray(A)
            theirs = seconds(lambda: jax.block_until_ready(compiled(X)))
        else:
            theirs = seconds(partial(code, torch.tensor(A) if entry.library == "torch" else A))
    return f"{float(f'{theirs / ours:.2g}'):g}×"


def time_all() -> None:
    rows = read_rows()
    if [cells[:2] for cells in rows] != [heading(entry) for entry in ENTRIES]:
        sys.exit("the table is of other entries or versions. Run the audit first")
    write_rows([[*cells[:-1], speed(entry)] for cells, entry in zip(rows, ENTRIES, strict=True)])
    machine = f"{platform.machine()} {platform.system()}, with {os.cpu_count()} cores."
    PAGE.write_text(MACHINE.sub(machine, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    parts = {"audit": audit_all, "confirm": confirm, "speed": time_all}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
