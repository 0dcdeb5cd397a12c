"""A generator's shape, randomness, condition number, group and declared properties."""

import contextlib
import itertools
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from matbench._checks.partners import Partners
from matbench._checks.randomness import USE_RNG, other_private_seeds, watching_global_state
from matbench._checks.verdicts import Check, Fault, each, misdeclared
from matbench._errors import Unsupported, unknown
from matbench._interfaces import Generator, Sample
from matbench._matrices.groups import in_algebra
from matbench._matrices.memory import require_memory
from matbench._matrices.properties import TESTS, Facts
from matbench._matrices.samples import draw
from matbench._registry.kinds import as_component
from matbench._registry.parameters import parameter_types
from matbench._solving.pairing import require_installed

_SEEDS, _DOMAINS = (0, 1, 2), ("any", "principal")


def checks(generator: Generator, partners: Partners) -> Iterator[Check]:
    def on_members(test: Callable[[Generator], None]) -> Callable[[], None]:
        def attempt(member: Generator) -> None:
            require_installed(member)
            test(member)

        return lambda: each(
            _members(generator), attempt, lambda m: "" if m is generator else m.name
        )

    yield Check("shape", on_members(_shape), essential=True)
    yield Check("randomness", on_members(_randomness))
    yield Check("cond", on_members(_cond))
    yield Check("group", on_members(_group))
    yield Check("properties", on_members(_properties))


def _members(generator: Generator) -> list[Generator]:
    members = [as_component(member, Generator) for member in generator.members()]
    if not members:
        raise Fault("members is empty. Return at least one generator")
    return members


def _draws(generator: Generator) -> Iterator[tuple[str, Sample]]:
    """The distinct matrices of a few seeds, in each domain that the generator serves."""
    seen = set()
    for seed, domain in itertools.product(_SEEDS, _DOMAINS):
        try:
            sample = draw(generator, seed, domain, order=0)
        except Unsupported:
            if domain == "any":
                raise
            continue
        if (key := _content(sample)) not in seen:
            seen.add(key)
            yield f"with seed {seed} and domain '{domain}'", sample


def _content(sample: Sample) -> tuple[bytes | None, ...]:
    arrays = (sample.matrix, sample.form, *sample.directions)
    return tuple(None if X is None else X.tobytes() for X in arrays)


def _variants(generator: Generator, field: str, value: float) -> Iterator[Generator]:
    """The generator, and another value of its field, which shows whether the field is used."""
    yield generator
    if field in parameter_types(type(generator)):
        changes: dict[str, Any] = {field: value}
        try:
            other = replace(generator, **changes)
        except ValueError:  # the generator's way to refuse a value
            return
        yield other


def _shape(generator: Generator) -> None:
    if generator.shape is not None:
        require_memory(generator.name, generator.shape)
    for variant in _variants(generator, "n", 4 if getattr(generator, "n", 0) == 16 else 16):
        for _, sample in _draws(variant):
            if variant.shape is not None and sample.matrix.shape != tuple(variant.shape):
                raise Fault(
                    f"its shape is {variant.shape}, but it drew {sample.matrix.shape}. Use the "
                    "fields m and n, or override the property shape"
                )


def _randomness(generator: Generator) -> None:
    def content(seed: int, domain: str = "any") -> tuple[bytes | None, ...]:
        return _content(draw(generator, seed, domain, order=1))

    for domain in _DOMAINS:
        with watching_global_state(), contextlib.suppress(Unsupported):
            first, _, again = (content(seed, domain) for seed in (0, 1, 0))
            if first != again:
                raise Fault(f"the same seed gave two different matrices. {USE_RNG}")
    first = content(0)
    if first[0] == content(1)[0]:  # a fixed matrix, unless it comes from a seed of its own
        with other_private_seeds(generator.generate):
            if content(0) != first:
                raise Fault(f"it has a seed of its own, so --seeds has no effect. {USE_RNG}")


def _cond(generator: Generator) -> None:
    if (given := getattr(generator, "cond", None)) is None or callable(given):
        raise Unsupported("it has no cond")
    for variant in _variants(generator, "cond", 7.0 if given != 7 else 70.0):
        cond = getattr(variant, "cond", given)
        for where, sample in _draws(variant):
            facts = Facts(sample)
            if not abs(facts.reciprocal_condition - 1 / cond) <= facts.rounding:
                found = facts.sigma[0] / facts.sigma[-1]
                raise Fault(
                    f"cond is {cond:g}, but {where} the 2-norm condition number is {found:.12g}. "
                    "Make it exact, or give the field another name"
                )


def _group(generator: Generator) -> None:
    draws = [(where, sample) for where, sample in _draws(generator) if sample.form is not None]
    if not draws:
        raise Unsupported("it gives no form")
    for where, sample in draws:
        assert sample.form is not None
        if np.linalg.matrix_rank(sample.form) < len(sample.form):
            raise Fault(f"{where} its form is singular. Give a nonsingular M, or none")
        facts = Facts(sample)
        if not (facts.preserves(sample.form) or in_algebra(facts.A, sample.form, 1e-11)):
            raise Fault(
                f"{where} AᴴMA is not its form M, nor is AᴴM + MA zero. Correct the form, or leave "
                "it out"
            )


def _properties(generator: Generator) -> None:
    words: object = generator.properties
    if isinstance(words, str) or not isinstance(words, Collection):
        raise misdeclared("properties", words, "a tuple of words, such as ('real',)")
    if not words:
        raise Unsupported("it declares none")
    for word in words:
        if word not in TESTS:
            raise unknown("property", str(word), TESTS)
    for where, sample in _draws(generator):
        facts = Facts(sample)
        if false := [word for word in words if not TESTS[word](facts)]:
            raise Fault(
                f"{where} the matrix is not {' or '.join(false)}. Mend generate, or drop the claim "
                "from properties"
            )
