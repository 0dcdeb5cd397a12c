"""All the matrices that a file, a folder or a pattern of paths stands for, read one at a time."""

import glob
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matbench._errors import DomainError, UsageError, warn
from matbench._matrices.files import variables
from matbench._matrices.files.formats import Contents, explained, opened
from matbench._matrices.files.options import Options
from matbench._matrices.files.reader import Reader
from matbench._matrices.files.variables import Member, is_pattern
from matbench._matrices.flattening import is_stack_or_kernel, some, warn_of_tensors

# In a folder the name decides, as a log or a list of settings could pass for a table.
_MATRIX_FILE = re.compile(
    r".*\.(safetensors|np[yz]|mat|mtx|mm|[ct]sv|txt|dat|[rcpi][ushzr]a|rb|hb|pth?|bin|ckpt|pkl)"
    r"(\.(gz|bz2|xz))?",
    re.IGNORECASE,
)


class Stored(NamedTuple):
    """A matrix that is still in its file."""

    path: str
    variable: str | None
    """The matrix's name in the file, or None if the user's spec names it already."""
    read: Callable[[], Any]


class Collection:
    """The matrices of `path`. Paths are shown as the user gave them, relative to `folder`."""

    def __init__(self, path: str, options: Options, folder: Path) -> None:
        self._path, self._options, self._folder = path, options, folder

    def find(self) -> list[Stored]:
        """List the matrices, without reading their entries."""
        place = self._place(self._path)
        if place.is_dir() or (is_pattern(self._path) and not place.exists()):
            return self._in_files()
        pattern = self._options.variable
        with explained(place), opened(place, self._options) as contents:
            found = contents.choose(pattern)
            asks_for_all = not contents.is_workspace or is_pattern(pattern or "")
            if len({member.variable.name for member in found}) > 1 and not asks_for_all:
                raise variables.several(found, ", or all with variable=*")
        found = self._without_kernels(self._path, contents, found, pattern)
        alone = len(found) == 1 and not is_pattern(pattern or "")
        return self._stored(self._path, found, alone)

    def _in_files(self) -> list[Stored]:
        is_folder = self._place(self._path).is_dir()
        given = str(Path(self._path).expanduser())
        wanted = f"{glob.escape(given)}/*" if is_folder else given.replace("[", "[[]")
        paths = sorted(glob.glob(wanted, root_dir=self._folder, recursive=True), key=_in_order)  # noqa: PTH207
        files = [
            path
            for path in paths
            if self._place(path).is_file() and (not is_folder or _MATRIX_FILE.fullmatch(path))
        ]
        if is_folder and (others := sorted(set(paths) - set(files), key=_in_order)):
            warn(
                f"{self._path}: left out {some([Path(path).name for path in others])}. To read "
                f"files whatever their names, give a pattern like {Path(self._path) / '*.out'}"
            )
        found: list[Stored] = []
        for path in files:
            try:
                found += self._in_one_of_many(Path(path).as_posix())
            except (UsageError, DomainError) as error:
                warn(f"left out: {error}")
        if not found:
            like = f" named like '{self._options.variable}'" if self._options.variable else ""
            raise UsageError(f"{self._path}: found no matrix{like}. Check the path and the names")
        return found

    def _in_one_of_many(self, path: str) -> list[Stored]:
        """The matrices whose names fit `variable`, or all of them if the file's own name fits."""
        place, pattern = self._place(path), self._options.variable
        if pattern is not None and variables.matcher(pattern)(place.name):
            pattern = None
        with explained(place), opened(place, self._options) as contents:
            if pattern is not None:
                found = variables.matching(contents.variables, pattern)
            else:
                found = list(filter(_may_be_matrix, contents.choose(None)))
        found = self._without_kernels(path, contents, found, pattern)
        return self._stored(path, found, len(found) == 1 and pattern is None)

    def _without_kernels(
        self, path: str, contents: Contents, found: list[Member], pattern: str | None
    ) -> list[Member]:
        """Warn of tensors that may be kernels of convolutions, which are no stacks of matrices.

        One with four or more axes is left out, if it lies beside matrices and was not asked for.
        """
        if self._options.flatten is not None:
            return found
        if self._options.variable is None and any(not member.at for member in found):
            found = [member for member in found if len(member.at) <= 1]
        counts = Counter(member.variable.name for member in found)
        fits = variables.matcher(pattern or "*")
        fewest_axes = 3 if contents.is_checkpoint else 4
        tensors = [
            name
            for name, shape, *_ in contents.variables
            if name and fits(name) and len(shape) >= fewest_axes and is_stack_or_kernel(shape)
        ]
        split = {name: counts[name] for name in tensors if counts[name] > 1}
        left_out = [name for name in tensors if name not in counts]
        warn_of_tensors(path, split, left_out, "flatten=true", "flatten=false")
        return found

    def _stored(self, path: str, found: list[Member], alone: bool) -> list[Stored]:
        found = sorted(found, key=lambda member: _in_order(member.name))
        reader = Reader(self._place(path), self._options)
        return [
            Stored(
                path,
                None if alone else member.name,
                partial(reader.read, member.variable.name, member.at, close=member is found[-1]),
            )
            for member in found
        ]

    def _place(self, path: str) -> Path:
        return self._folder / Path(path).expanduser()


def _in_order(name: str) -> list[Any]:
    """A key that puts layer 2 before layer 10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", name))]


def _may_be_matrix(member: Member) -> bool:
    """Whether a member is a matrix, or a text table, whose shape is not yet known."""
    return member.variable.is_matrix or not (member.name or member.variable.shape)
