"""Files that are recognised but not read, each with what to do instead."""

import re
from collections.abc import Sequence
from pathlib import Path

from matbench._errors import UsageError
from matbench._matrices.files.entries import is_number
from matbench._matrices.files.text import Line, excerpt

# Patterns for the first bytes of a file.
_NOT_READ = {
    rb"\x89HDF": "is HDF5 without MATLAB's header, so its rows cannot be told from its columns. "
    "Save the matrix with numpy.save, or with save -v7 in MATLAB or Octave",
    rb"Octave-1-": "is in Octave's binary format. Save it with save -v7 or save -text",
    rb"\xd0\xcf\x11\xe0": "is a spreadsheet workbook. Save the sheet as CSV",
    rb".{257}ustar[\0 ]": "is a tar archive. Unpack it and name the matrix file inside",
    rb"\W*version https://git-lfs": "is a Git LFS pointer, and not the data that it stands for. "
    "Run git lfs install and git lfs pull in its repository, or download the file itself",
    rb"/annex/objects/": "is a git-annex pointer, and not the data that it stands for. "
    "Run git annex get in its repository",
    rb"(?i)\s*<(!doctype html|html)": "is a web page, as a failed download leaves. "
    "Download the file itself",
    rb'\s*\{.*"weight_map"': "is the index of a checkpoint in several shards, and holds no "
    "tensors. Name one of the shards that it lists, or the folder that holds them",
}

_BINARY_NAME = re.compile(
    r"\.(safetensors|np[yz]|mat|pth?|ckpt|pkl|h5|hdf5)(\.(gz|bz2|xz))?$", re.IGNORECASE
)


def refuse_other_formats(head: bytes) -> None:
    """Raise if the first bytes of a file show that it holds no matrix that we can read."""
    for pattern, reason in _NOT_READ.items():
        if re.match(pattern, head, re.DOTALL):
            raise UsageError(reason)


def refuse_text_named_as_binary(path: Path, top: Sequence[Line]) -> None:
    """Raise if the name promises a binary format, unless the lines are bare rows of numbers.

    MATLAB's `save -ascii A.mat` writes such rows, and reading them takes no guess.
    """
    if suffix := _BINARY_NAME.search(path.name):
        cells = [cell for line in top for cell in re.findall(r"[^\s,;]+", line.text)]
        if len(cells) < 2 or not all(map(is_number, cells)):
            raise UsageError(
                f"is not a .{suffix[1]} file, but text that starts with {excerpt(top[0].text)}. "
                "Save or download it again or, if it is a table, rename it to end in .txt"
            )
