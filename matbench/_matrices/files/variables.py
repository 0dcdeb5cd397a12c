"""Choosing among the named arrays of a file, and checking a size before the data is read."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from matbench._errors import DomainError, UsageError, unknown
from matbench._errors.numbers import require_modest
from matbench._matrices.flattening import flat_shape
from matbench._matrices.memory import require_memory

_MOST_LISTED = 20


class Variable(NamedTuple):
    """A numeric array in a file, not yet read. With more than two axes it is a stack."""

    name: str
    """Empty in a format that holds one array."""
    shape: tuple[int, ...]
    """Empty for a scalar, and for a nameless matrix whose size shows only as it is read."""
    read: Callable[[], Any]
    read_at: Callable[[tuple[int, ...]], Any] | None = None
    """Reads one matrix of a stack, where the format allows that."""
    paged: bool = False
    """Whether the matrices lie along the first two axes, as in MATLAB, and not the last two."""

    @property
    def matrix_shape(self) -> tuple[int, ...]:
        return self.shape[:2] if self.paged else self.shape[-2:]

    @property
    def is_matrix(self) -> bool:
        """Whether it is more than a scalar or a vector, which only accompany a matrix."""
        return len(self.shape) >= 2 and min(self.matrix_shape) > 1 and 0 not in self.shape


class Member(NamedTuple):
    """One matrix of a variable: all of it, or its place in a stack."""

    name: str
    variable: Variable
    at: tuple[int, ...] = ()


def flattened(variable: Variable) -> Variable:
    """The variable as one matrix, of shape (first axis, all the others)."""
    if len(variable.shape) in (0, 2):
        return variable
    shape = flat_shape(variable.shape)
    return Variable(variable.name, shape, lambda: variable.read().reshape(shape))


def require_matrix(shape: tuple[int, ...], is_complex: bool = False) -> None:
    """Refuse a shape that is not a matrix's, or whose dense work cannot fit."""
    if len(shape) != 2 or 0 in shape:
        raise DomainError(
            f"the array has shape {shape}. Save a two-dimensional array with at least one entry"
        )
    require_memory("too large", (shape[0], shape[1]), itemsize=16 if is_complex else 8)


def read(variable: Variable, at: tuple[int, ...]) -> Any:
    """One matrix, as it is stored."""
    if variable.name or variable.shape:
        require_matrix(variable.matrix_shape)
    if not at:
        data = variable.read()
        if scipy.sparse.issparse(data) and hasattr(data, "check_format"):
            data.check_format(full_check=True)  # SciPy densifies without looking at the indices
        return data
    return (variable.read_at or unpacked(variable))(at)


def unpacked(stack: Variable) -> Callable[[tuple[int, ...]], Any]:
    """Read a whole stack, and return the function that takes one matrix from it."""
    require_matrix(stack.matrix_shape)
    require_memory("too large a stack", (math.prod(stack.shape[:-1]), stack.shape[-1]), copies=1)
    whole = stack.read()
    return lambda at: whole[(..., *at) if stack.paged else at]


def members(variables: Iterable[Variable]) -> list[Member]:
    """The matrices of these variables. Those of a stack W are W.0, W.1, or W(:,:,1) in MATLAB."""
    found = []
    for variable in variables:
        axes = variable.shape[2:] if variable.paged else variable.shape[:-2]
        require_modest(math.prod(axes), "the stack")
        for at in np.ndindex(axes):
            if at and variable.paged:
                name = f"{variable.name}(:,:,{','.join(str(k + 1) for k in at)})"
            else:
                name = ".".join(filter(None, [variable.name, *map(str, at)]))
            found.append(Member(name, variable, at))
    return found


def is_pattern(text: str) -> bool:
    return "*" in text or "?" in text


def matcher(pattern: str) -> Callable[[str], object]:
    """The test for a name. * is any text and ? any character, and `s` stands for `s.K` too."""
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(rf"{expression}(?:\..*)?", re.DOTALL).fullmatch


def matching(variables: Sequence[Variable], pattern: str) -> list[Member]:
    """The variable of this name, or else the matrices whose names fit the pattern."""
    if named := [v for v in variables if v.name == pattern]:
        return members(named)
    fits = matcher(pattern)
    whole = _meant([v for v in variables if v.name and fits(v.name)])
    if not any(v.is_matrix for v in whole):
        stacks = members(v for v in variables if len(v.shape) > 2)
        if parts := [member for member in stacks if fits(member.name)]:
            return parts
    return members(v for v in whole if v.is_matrix or not is_pattern(pattern))


def choose(variables: Sequence[Variable], pattern: str | None) -> list[Member]:
    """The matrices that a pattern names, or all that the file holds. There is at least one."""
    found = members(_meant(variables)) if pattern is None else matching(variables, pattern)
    if not found and pattern is not None and variables:
        if is_pattern(pattern) or len(variables) > _MOST_LISTED or not variables[0].name:
            raise UsageError(
                f"no matrix is named like '{pattern}'. Choose among {listed(members(variables))}, "
                "with * for any text"
            )
        raise unknown("numeric variable", pattern, (v.name for v in variables))
    if not found:
        raise UsageError(
            "holds no numeric array (text, tables and objects are not read). "
            "Save the matrix as a plain array"
        )
    names = [member.name for member in found]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise UsageError(f"holds {names.count(twice)} arrays named {twice}. Save one to a file")
    return found


def several(found: Sequence[Member], or_else: str = "") -> UsageError:
    """The error for a file that holds several matrices where one is wanted."""
    name = found[0].name
    return UsageError(
        f"holds several arrays: {listed(found)}. Choose one with variable=NAME, as in "
        f"FILE[variable={repr(name) if ',' in name else name}]{or_else}"
    )


def listed(found: Sequence[Member]) -> str:
    shown = [
        f"{name} ({'×'.join(map(str, variable.matrix_shape)) or 'scalar'})"
        for name, variable, _ in found[:_MOST_LISTED]
    ]
    more = len(found) - len(shown)
    return ", ".join(shown) + (f", and {more} more" if more else "")


def _meant(variables: Sequence[Variable]) -> Sequence[Variable]:
    """The variables without the scalars, vectors and extras that accompany a matrix."""
    matrices = [v for v in variables if v.is_matrix] or variables
    if all(v.name.startswith("Problem.") for v in matrices):  # the SuiteSparse collection
        return [v for v in variables if v.name == "Problem.A"] or matrices
    return matrices
