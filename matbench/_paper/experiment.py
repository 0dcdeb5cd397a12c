"""What is run: the paper's iterations by complex step, on random members of a group."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from matbench._errors import UsageError, unknown
from matbench._options import Options
from matbench._plugins import specs
from matbench._plugins.registry import Registry
from matbench._records import Record

FUNCTIONS = ("sign", "sqrt", "polar")
GROUPS = ("symplectic", "pseudo-orthogonal", "perplectic")
SCHEMES = ("newton", "pade1", "pade2")
SCALINGS = ("determinantal", "norm", "spectral")
DEGREES = (2, 3, 4)

N, COND, TOL, H = 400, 80.0, 1e-8, 1e-16
HARD_COND = 1e4
"""The first power of ten past the range, 1e2 to 1e3, in which the paper saw instability begin."""


@dataclass(frozen=True)
class Variant:
    """A scheme, and whether it runs on the ill-conditioned matrices."""

    name: str
    stable: bool = False
    scaling: str = "none"
    hard: bool = False

    @property
    def spec(self) -> str:
        name, arguments = self.name, {}
        if name.startswith("pade"):
            if name not in SCHEMES:
                name, arguments = "pade", {"l": name.removeprefix("pade")}
            arguments["form"] = "stable" if self.stable else "polynomial"
        if self.scaling != "none":
            arguments["scaling"] = self.scaling
        return specs.write(Registry.installed().built_in(name), arguments)


def both_forms(names: Sequence[str], hard: bool = False) -> list[Variant]:
    return [
        Variant(name, stable, hard=hard)
        for name in names
        for stable in ((False,) if name == "newton" else (False, True))
    ]


@dataclass(frozen=True)
class Case:
    """A function on the matrices of one group."""

    function: str
    group: str
    n: int
    cond: float

    @property
    def is_the_papers(self) -> bool:
        return self == Case(FUNCTIONS[0], GROUPS[0], N, COND)

    def matrix(self, hard: bool = False) -> str:
        arguments = {"n": self.n, "cond": HARD_COND if hard else self.cond}
        return specs.write(Registry.installed().built_in(self.group), arguments)

    def studies(self, options: Options) -> Iterator[Options]:
        """The main study, then those of instability and of scaling. No cell is in two."""
        built_in = Registry.installed().built_in
        main = both_forms(SCHEMES)
        hard = both_forms([f"pade{l}" for l in DEGREES], hard=True)
        if self.cond == HARD_COND:
            hard = [variant for variant in hard if variant.name not in SCHEMES]
        scaled = [Variant(name, scaling=scaling) for scaling in SCALINGS for name in SCHEMES]
        for variants in (main, hard, scaled):
            yield replace(
                options,
                settings=replace(options.settings, tol=TOL, repeats=0),
                functions=[built_in(self.function)],
                matrices=[self.matrix(variants[0].hard)],
                schemes=[variant.spec for variant in variants],
                derivatives=[specs.write(built_in("complex-step"), {"h": H})],
                metrics=[built_in("coupled_gap")] * (variants is main),
                n=(),
                cond=(),
            )

    def select(self, records: Sequence[Record], variant: Variant) -> list[Record]:
        """The variant's records in this case, one for each seed that has finished."""
        function = Registry.installed().built_in(self.function)
        wanted = function, self.matrix(variant.hard), variant.spec
        return [r for r in records if (r["function"], r["matrix"], r["scheme"]) == wanted]


def cases(options: Options) -> list[Case]:
    """The cases that the options ask for. What they leave open is as in the paper."""
    for name, values in (("n", options.n), ("cond", options.cond)):
        if len(values) > 1:
            raise UsageError(f"paper takes one {name}. Run it for each, with its own --out-dir")
    (n,), (cond,) = options.n or [N], options.cond or [COND]
    return [
        Case(function, group, n, cond)
        for function in _chosen("function", options.functions, FUNCTIONS)
        for group in _chosen("group", options.matrices, GROUPS)
    ]


def _chosen(what: str, given: Sequence[str], known: Sequence[str]) -> list[str]:
    names = [name for item in given for name in specs.split(item)] or [known[0]]
    for name in names:
        if name not in known:
            raise unknown(f"{what} of the paper", name, known)
    return list(dict.fromkeys(names))
