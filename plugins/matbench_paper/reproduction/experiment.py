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
        if name.startswith("pade"):
            if name not in SCHEMES:
                name, arguments = "pade", [f"l={name.removeprefix('pade')}"]
            arguments.append(f"form={'stable' if self.stable else 'polynomial'}")
        if self.scaling != "none":
            arguments.append(f"scaling={self.scaling}")
        return f"{name}[{','.join(arguments)}]" if arguments else name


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
        return f"{self.group}[n={self.n},cond={typed(HARD_COND if hard else self.cond)}]"

    def studies(self, seeds: Sequence[str] | None = None) -> Iterator[dict[str, Any]]:
        """The main study, then those of instability and of scaling. No cell is in two.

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
        """The variant's records in this case, one for each seed that has finished."""

        def is_wanted(record: Record) -> bool:  # a name has its package where a plugin shares it
            names = [record[part].rpartition(":")[2] for part in ("function", "matrix", "scheme")]
            cond = record["parameters"]["matrix"]["cond"]
            found = names[0], names[1].partition("[")[0], cond, names[2]
            return found == (self.function, self.group, wanted_cond, variant.spec)

        wanted_cond = HARD_COND if variant.hard else self.cond
        return list(filter(is_wanted, records))


def cases(arguments: argparse.Namespace) -> list[Case]:
    """The cases that the flags ask for. What they leave open is as in the paper."""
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
    """Such as 80 and 1e-8."""
    short = re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.4g}")
    return short if float(short) == number else repr(number).removesuffix(".0")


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
