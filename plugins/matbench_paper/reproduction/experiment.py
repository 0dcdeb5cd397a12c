"""What is run: the paper's iterations by complex step, on random members of a group."""

import argparse
import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from matbench import UsageError

Record = dict[str, Any]

FUNCTIONS = ("sign", "sqrt", "polar")
GROUPS = ("symplectic", "pseudo-orthogonal", "perplectic")
SCHEMES = ("newton", "pade1", "pade2")
SCALINGS = ("determinantal", "norm", "spectral")
DEGREES = (2, 3, 4)

N, COND, TOL, H = 400, 80.0, 1e-8, 1e-16
HARD_COND = 1e4
"""The first power of ten past the range, 1e2 to 1e3, in which the paper saw instability begin."""

SEEDS, FEW_SEEDS = "0-20", "0-2"
"""The main study varies widely from matrix to matrix. The other two have three times its cells."""


@dataclass(frozen=True)
class Variant:
    """A scheme, and whether it runs on the ill-conditioned matrices."""

    name: str
    stable: bool = False
    scaling: str = "none"
    hard: bool = False

    @property
    def spec(self) -> str:
        name, arguments = self.name, []
        if name not in SCHEMES:  # pade3 and pade4 have no names of their own
            name, arguments = "pade", [f"l={name.removeprefix('pade')}"]
        if name.startswith("pade"):
            arguments.append(f"form={'stable' if self.stable else 'polynomial'}")
        if self.scaling != "none":
            arguments.append(f"scaling={self.scaling}")
        return f"{name}[{','.join(arguments)}]" if arguments else name


def both_forms(names: Sequence[str], hard: bool = False) -> list[Variant]:
    """List each scheme in the paper's form, and each Padé scheme in the stable form too."""
    variants = []
    for name in names:
        variants.append(Variant(name, hard=hard))
        if name != "newton":
            variants.append(Variant(name, stable=True, hard=hard))
    return variants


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
        return f"{self.group}[n={self.n},cond={typed(HARD_COND if hard else self.cond)}]"

    def studies(self, seeds: Sequence[str] | None = None) -> Iterator[dict[str, Any]]:
        """Yield the main study, then those of instability and of scaling. No cell is in two.

        Seeds that are given serve every claim.
        """
        main = both_forms(SCHEMES)
        hard = both_forms([f"pade{l}" for l in DEGREES], hard=True)
        if self.cond == HARD_COND:
            hard = [variant for variant in hard if variant.name not in SCHEMES]
        scaled = [Variant(name, scaling=scaling) for scaling in SCALINGS for name in SCHEMES]
        for variants in (main, hard, scaled):
            yield {
                "functions": self.function,
                "matrices": self.matrix(variants[0].hard),
                "schemes": [variant.spec for variant in variants],
                "derivatives": f"complex-step[h={H}]",
                "metrics": "coupled_gap" if variants is main else None,
                "seeds": seeds or (SEEDS if variants is main else FEW_SEEDS),
                "tol": TOL,
                "repeats": 0,
                "rank_by": "steps",  # as the paper does, so that no flops are counted
            }

    def select(self, records: Sequence[Record], variant: Variant) -> list[Record]:
        """Find the variant's records in this case, one for each seed that has finished."""
        cond, scheme = HARD_COND if variant.hard else self.cond, variant.spec
        return [
            record
            for record in records
            if _unqualified(record["scheme"]) == scheme
            and _unqualified(record["function"]) == self.function
            and _unqualified(record["matrix"]).partition("[")[0] == self.group
            and record["parameters"]["matrix"]["cond"] == cond
        ]


def cases(arguments: argparse.Namespace) -> list[Case]:
    """List the cases that the flags ask for. What they leave open is as in the paper."""
    n, cond = _one("n", arguments.n, N), _one("cond", arguments.cond, COND)
    if not n.is_integer():
        raise UsageError(f"n must be a whole number, not {n}")
    return [
        Case(function, group, int(n), cond)
        for function in _chosen("function", arguments.functions, FUNCTIONS)
        for group in _chosen("group", arguments.matrices, GROUPS)
    ]


def require_known(what: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        hint = "".join(f" Did you mean '{n}'?" for n in difflib.get_close_matches(name, known, 1))
        raise UsageError(f"unknown {what} '{name}'.{hint} Known: {', '.join(sorted(known))}")


def typed(number: float) -> str:
    """Write a number as a user would type it, such as 80 or 1e-8."""
    short = re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.4g}")
    return short if float(short) == number else repr(number).removesuffix(".0")


def _unqualified(spec: str) -> str:
    """Remove the package that a name is given where a plugin shares that name."""
    return spec.rpartition(":")[2]


def _one(name: str, given: Sequence[str] | None, default: float) -> float:
    try:
        (value,) = given or [str(default)]
        return float(value)
    except ValueError:
        raise UsageError(f"paper takes one {name}, a number. Give each its own --out-dir") from None


def _chosen(what: str, given: Sequence[str] | None, known: Sequence[str]) -> list[str]:
    names = [name.strip() for item in given or known[:1] for name in item.split(",")]
    for name in names:
        require_known(f"{what} of the paper", name, known)
    return list(dict.fromkeys(names))
