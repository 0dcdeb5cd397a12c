"""Print the installed release's public interface as JSON, for tests/test_contract.py.

Run it once for each release, in an environment that holds that release alone.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from typing import Any

import matbench
import matbench.hookspecs
import matbench.testing
import matbench.tracking
from matbench._cli.main import main

SEEDS = (0, 3)
SPECS = (
    "symplectic[n=4]",
    "pseudo-orthogonal[n=3]",
    "perplectic[n=3]",
    "orthogonal[n=3]",
    "unitary[n=2]",
    "randsvd[n=3,cond=1e3]",
    "randsvd[m=3,n=2,complex=true]",
    "riccati[n=4]",
    "tight-binding[n=2]",
    "covariance[n=3]",
    "gaussian-process[n=3]",
    "near-rotation[n=3]",
    "gradient[n=2]",
    "markov[n=3]",
)


def printed(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as stream, contextlib.suppress(SystemExit):
        main(arguments)
    return stream.getvalue()


def signature(function: Any) -> list[list[Any]] | None:
    """The name, kind and default of each public parameter."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in parameters
        if not p.name.startswith("_")
    ]


def describe(item: Any) -> dict[str, Any]:
    if not isinstance(item, type):
        return {"signature": signature(item) if inspect.isfunction(item) else None}
    fields = [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    own = [cls for cls in item.__mro__ if cls.__module__.startswith("matbench")]
    names = {name for cls in own for name in vars(cls)} | set(fields)
    members = {name: getattr(item, name, None) for name in sorted(names) if name[0] != "_"}
    return {
        "signature": signature(item),
        "bases": [cls.__name__ for cls in item.__mro__[1:] if cls not in own],
        "members": {k: signature(v) if inspect.isroutine(v) else None for k, v in members.items()},
    }


def drawn(spec: str, seed: int, function: str) -> list[float]:
    """The real parts of the matrix's and the direction's entries, then the imaginary ones."""
    sample = matbench.generate(spec, seed, function=function)
    entries = [*sample.matrix.ravel(), *sample.directions[0].ravel()]
    return [float(x.real) for x in entries] + [float(x.imag) for x in entries if x.imag]


def interface() -> dict[str, Any]:
    modules = (matbench, matbench.testing, matbench.tracking)
    commands = re.findall(r"^  ([a-z-]+)  ", printed("--help"), re.MULTILINE)
    components = json.loads(printed("list", "matbench-frechet", "--format", "json"))
    (record,) = matbench.compare(functions="sqrt", n=4, schemes="newton", derivatives="coupled")
    return {
        "names": {
            f"{module.__name__}.{name}": describe(getattr(module, name))
            for module in modules
            for name in module.__all__
        },
        "hooks": [name for name in vars(matbench.hookspecs) if name.startswith("matbench_")],
        "flags": {c: re.findall(r"(?:\[|\n  )(--[a-z-]+)", printed(c, "--help")) for c in commands},
        "components": {f"{c['kind']} {c['name']}": c["parameters"] for c in components},
        "record": {k: [*v] if isinstance(v, dict) else None for k, v in record.items()},
        "benchmarks": {
            name: [m for m in dir(case) if m.startswith(("time_", "track_", "peakmem_"))]
            for name, case in matbench.tracking.suite("matbench-frechet").items()
        },
        "matrices": {
            f"{spec} {seed} {function}": drawn(spec, seed, function)
            for spec in SPECS
            for seed in SEEDS
            for function in ("sign", "sqrt")
        },
    }


if __name__ == "__main__":
    parts = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        + "\n}"
        if isinstance(content, dict)
        else f"{json.dumps(part)}: {json.dumps(content)}"
        for part, content in interface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
