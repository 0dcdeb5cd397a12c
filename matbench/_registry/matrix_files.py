"""The user's own matrices: arrays, and paths like `A.mat[variable=K,form=symplectic]`."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from matbench._algebra.arrays import Array
from matbench._errors import DomainError, UsageError, unknown, warn
from matbench._interfaces import Sample
from matbench._matrices.checking import as_matrix
from matbench._matrices.files import load_matrix
from matbench._matrices.files.collection import Collection
from matbench._matrices.files.formats import explained
from matbench._matrices.files.options import TYPES, Options
from matbench._matrices.flattening import flat_shape, is_stack_or_kernel, warn_of_tensors
from matbench._matrices.groups import GROUPS, standard_form
from matbench._matrices.samples import Given, given
from matbench._registry import specs
from matbench._registry.parameters import convert
from matbench._results.settings import MAX_ORDER

_DIRECTIONS = ["direction", *(f"direction{k}" for k in range(2, MAX_ORDER + 1))]


def from_arrays(item: Any, label: str, flatten: bool | None = None) -> dict[str, Given]:
    """The matrices of a Sample, an array, or a mapping of names to those, by their labels.

    With `flatten`, an array with more than two axes is one matrix, and not a stack.
    """
    if not isinstance(item, Mapping):
        return _usable(dict(_readers(item, label, flatten)))
    # The vectors of a state_dict are left out, as a file's are.
    parts = {str(name): part for name, part in item.items() if _holds_matrices(part, flatten)}
    if flatten is None:
        _warn_of_kernels(item, label)
    if not parts:
        raise UsageError(f"{label} is a mapping with no matrix in it. Map names to matrices")
    readers: dict[str, Callable[[], Sample]] = {}
    for name, part in parts.items():
        readers.update(_readers(part, name, flatten))
    return _usable(readers)


def from_path(
    path: str, options: Mapping[str, str], folder: Path, flatten: bool | None = None
) -> dict[str, Given]:
    """The matrices at a path by their labels, with the directions and form that options name.

    `flatten` is the study's choice, which the path's own option overrides.
    """
    if flatten is not None:
        options = {"flatten": specs.text_of(flatten), **options}
    for key in options:
        if key not in (*TYPES, *_DIRECTIONS, "form"):
            raise unknown("file option", key, [*TYPES, *_DIRECTIONS[:2], "form"])
    named = [key for key in _DIRECTIONS if key in options]
    if named != _DIRECTIONS[: len(named)]:
        raise UsageError(f"{path}: {named[-1]} needs every earlier direction. Add those")
    arguments = _arguments(path, {key: options[key] for key in TYPES if key in options})
    with explained(path):
        reading = Options(**arguments)
    found = Collection(path, reading, folder).find()
    directions = [_nested(options[key], folder) for key in named]
    form = specs.unquote(options.get("form", ""))
    if form not in GROUPS and form.replace("-", "").isalpha() and not (folder / form).exists():
        raise unknown("form", form, GROUPS)
    M = _nested(form, folder) if form and form not in GROUPS else None

    def sample(read: Callable[[], Any], label: str) -> Sample:
        data = read()
        if form not in GROUPS:
            return Sample(data, M, directions)
        A = as_matrix(data, label)
        if (standard := standard_form(form, A)) is None:
            raise UsageError(f"{label}: a matrix of shape {A.shape} is not {form}. Leave out form=")
        return Sample(A, standard, directions)

    readers: dict[str, Callable[[], Sample]] = {}
    for file, variable, read in found:
        shown = dict(options)
        if variable:
            shown["variable"] = repr(variable) if set(variable) & set(",[]") else variable
        elif variable is not None or file != path:
            shown.pop("variable", None)
        label = specs.write(file, shown)
        readers[label] = partial(sample, functools.cache(read) if len(found) == 1 else read, label)
    return _usable(readers)


def _holds_matrices(part: Any, flatten: bool | None) -> bool:
    shape = getattr(part, "shape", ())
    if len(shape) < 2:
        return isinstance(part, Sample | list)
    return min(flat_shape(shape) if flatten else shape[-2:]) > 1


def _warn_of_kernels(parts: Mapping[Any, Any], label: str) -> None:
    split, left_out = {}, []
    for name, part in parts.items():
        if not is_stack_or_kernel(getattr(part, "shape", ())):
            continue
        if not _holds_matrices(part, flatten=False):
            left_out.append(str(name))
        elif (count := math.prod(part.shape[:-2])) > 1:
            split[str(name)] = count
    warn_of_tensors(label, split, left_out, "flatten=True", "flatten=False")


def _readers(
    item: Any, label: str, flatten: bool | None
) -> Iterator[tuple[str, Callable[[], Sample]]]:
    """The label of each matrix in an array, and the function that takes it out."""
    if getattr(item, "ndim", 2) <= 2 or 0 in item.shape:
        yield label, lambda: item if isinstance(item, Sample) else Sample(item)
        return
    if flatten:
        yield label, lambda: Sample(item.reshape(flat_shape(item.shape)))
        return
    for at in np.ndindex(tuple(item.shape[:-2])):
        yield f"{label}[{','.join(map(str, at))}]", partial(lambda at: Sample(item[at]), at)


def _usable(readers: Mapping[str, Callable[[], Sample]]) -> dict[str, Given]:
    """Check each matrix. A bad one among several is left out, with a warning."""
    usable, errors = {}, []
    for label, read in readers.items():
        try:
            usable[label] = given(read, label)
        except (UsageError, DomainError) as error:
            errors.append(error)
    if not usable:
        raise errors[0]
    for refusal in errors:
        warn(f"left out: {refusal}")
    return usable


def _nested(text: str, folder: Path) -> Array:
    """Load the one matrix that the value of `direction` or `form` names."""
    spec = specs.parse(specs.unquote(text))
    if any(len(values) > 1 for values in spec.grid.values()):
        raise UsageError(f"'{text}' stands for several matrices. Name one")
    path = folder / Path(spec.name).expanduser()
    return load_matrix(path, **_arguments(spec.name, next(spec.points())))


def _arguments(path: str, options: Mapping[str, str]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for key, text in options.items():
        if key not in TYPES:
            raise unknown("file option", key, TYPES)
        try:
            arguments[key] = convert(key, specs.unquote(text), TYPES[key])
        except ValueError as error:
            raise UsageError(f"{path}: {error}") from None
    return arguments
