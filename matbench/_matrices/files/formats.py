"""Recognising a file by its content, and handing it to its reader."""

import bz2
import gzip
import itertools
import lzma
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from matbench._algebra.arrays import Array
from matbench._errors import DomainError, UsageError, describe
from matbench._matrices.files import (
    boeing,
    checkpoints,
    display,
    literal,
    market,
    matlab,
    matlab73,
    npy,
    octave,
    refusals,
    table,
)
from matbench._matrices.files.options import Options
from matbench._matrices.files.text import NUMBER_START, Line, Text, without_comments
from matbench._matrices.files.variables import Member, Variable, choose, flattened

_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


class Contents(NamedTuple):
    """What an open file holds."""

    kind: str
    variables: list[Variable]
    is_workspace: bool = False
    """Whether its arrays are apt to play different parts, as a matrix and its direction do."""
    is_checkpoint: bool = False
    """Whether it holds a network's tensors, where one with many axes is seldom a stack."""

    def choose(self, pattern: str | None) -> list[Member]:
        """The matrices that a pattern names, or all of them."""
        if pattern is not None and any(not v.name and len(v.shape) < 3 for v in self.variables):
            raise UsageError(f"variable= does not apply to {self.kind} of one matrix. Leave it out")
        return choose(self.variables, pattern)


@contextmanager
def explained(path: Path | str) -> Iterator[None]:
    """Turn whatever goes wrong into an error that names the file and a remedy."""
    try:
        yield
    except (UsageError, DomainError) as error:
        message = str(error).replace("as in FILE[", f"as in {Path(path).name}[")
        raise type(error)(f"{path}: {message}") from None
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(f"{path}: no such file. Check the path") from None
    except PermissionError:
        raise UsageError(f"{path}: permission denied. Name a file that you may read") from None
    except MemoryError:
        raise UsageError(f"{path}: ran out of memory reading it. Use a smaller matrix") from None
    except Exception as error:  # SciPy, h5py and the decompressors raise all sorts on damage
        raise UsageError(
            f"{path}: is damaged or cut short ({describe(error)}). Save or download it again"
        ) from None


@contextmanager
def opened(path: Path, options: Options) -> Iterator[Contents]:
    """The file's arrays, which can be read until the block ends."""
    if path.exists() and not path.is_file():
        raise UsageError(f"is a {'folder' if path.is_dir() else 'pipe or device'}. Name a file")
    with ExitStack() as stack:
        contents = _contents(path, options, stack)
        if options.flatten:
            contents = contents._replace(variables=list(map(flattened, contents.variables)))
        yield contents


def _contents(path: Path, options: Options, stack: ExitStack) -> Contents:
    stream = stack.enter_context(path.open("rb"))
    start = stream.peek(16)
    unpack = next((f for magic, f in _COMPRESSED.items() if start.startswith(magic)), None)
    if checkpoints.is_safetensors(start):  # it starts with a length, which could be any bytes
        unpack = None
    if unpack:
        stream = stack.enter_context(unpack(stream))
    head = stream.read(512)
    stream.seek(0)
    refusals.refuse_other_formats(head)
    if unpack and (checkpoints.is_safetensors(head) or checkpoints.is_pickle(head)):
        raise UsageError("is a compressed checkpoint or pickle. Unpack it")
    if checkpoints.is_safetensors(head):
        file = stack.enter_context(checkpoints.open_safetensors(path))
        contents = Contents("a safetensors file", checkpoints.variables(file), is_checkpoint=True)
    elif checkpoints.is_pickle(head):
        raise checkpoints.refusal(path)
    elif head.startswith(b"\x93NUMPY"):
        contents = Contents("a .npy file", [npy.variable(stream)])
    elif head.startswith(b"PK\x03\x04"):
        contents = Contents("a .npz file", npy.archived(stream), is_workspace=True)
    elif (version := matlab.version(head)) == "7.3":
        file = stack.enter_context(matlab73.open_file(stream))
        contents = Contents("a MATLAB file", matlab73.variables(file), is_workspace=True)
    elif version:
        contents = Contents("a MATLAB file", matlab.variables(stream), is_workspace=True)
    else:
        return _text(path, stack.enter_context(closing(Text(stream, head))), options)
    options.allow(contents.kind)
    return contents


def _text(path: Path, text: Text, options: Options) -> Contents:
    # Look no further than the first number, so that a huge size is refused before its data is read.
    opening = []
    for line in text.lines():
        opening.append(line)
        if line.text.lstrip()[0] in NUMBER_START:
            break
    read: Callable[[], Array]
    if any(market.BANNER.match(line.text) for line in opening):
        kind, read = "a Matrix Market file with a banner", partial(market.read, text)
    elif octave.recognise(opening):
        options.allow("an Octave file")
        return Contents("an Octave file", list(octave.variables(text.lines())), is_workspace=True)
    elif boeing.recognise(list(itertools.islice(text.lines(), 4))):
        kind, read = "a Harwell-Boeing file", lambda: boeing.read(text.lines())
    else:
        read = partial(_unmarked, path, text, options)
        return Contents("a text table", [Variable("", (), read)])
    options.allow(kind)
    return Contents(kind, [Variable("", (), read)])


def _unmarked(path: Path, text: Text, options: Options) -> Array:
    """Read text that has no banner or header to say what it is."""

    def content(most: int | None = None) -> list[Line]:
        return list(itertools.islice(without_comments(text.lines()), most))

    if not (top := content(table.TOP)):
        raise UsageError("is empty, or holds only comments. Name a file with a matrix in it")
    if options.symmetry or (
        options.header is None and market.lacks_banner(top) and market.lacks_banner(content())
    ):
        options.allow("a Matrix Market file", "symmetry")
        return market.read_without_banner(text, options.symmetry)
    display.refuse(top)
    if display.is_folded(top):
        options.allow("a console display")
        return display.unfold(content())
    if literal.recognise(top):
        options.allow("a matrix in brackets")
        return literal.read(content())
    refusals.refuse_text_named_as_binary(path, top)
    options.allow("a text table", "header", "index", "decimal")
    return table.read(text, options)
