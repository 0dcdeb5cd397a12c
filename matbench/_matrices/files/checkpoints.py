"""Machine learning's files: safetensors is read, and a pickle is refused without being loaded."""

import os
import re
import shlex
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

from matbench._errors import UsageError
from matbench._matrices.files.variables import Variable

_PICKLE = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_OLD_TORCH = b"\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19"  # the first thing that torch.save used to pickle

_BEYOND_SAFETENSORS = re.compile(rb"ComplexDoubleStorage|complex32")
_TYPES_WITHIN = 2**24  # bytes: a checkpoint names its tensors' types before their data

# The rest are parts of the one-line programs that convert a file. The user runs them, not we.
# f lists every array in nested dictionaries and lists, by its dotted name.
_ARRAYS = (
    "f = lambda k, v: [(k[1:] or 'A', v)] if hasattr(v, 'shape') else [p for i, x in (v.items() "
    "if hasattr(v, 'items') else enumerate(v) if isinstance(v, (list, tuple)) else ()) "
    "for p in f(f'{k}.{i}', x)]"
)
_FROM_PICKLE = (
    f"import sys, pickle, numpy; {_ARRAYS}; numpy.savez(sys.argv[2], **{{k: v.toarray() if "
    "hasattr(v, 'toarray') else v for k, v in f('', pickle.load(open(sys.argv[1], 'rb')))})"
)
# weights_only refuses other classes, such as argparse.Namespace. A dictionary stands in for each,
# so none of their code runs. PyTorch can list them only in its zip format.
_FROM_TORCH = (
    f"import sys, zipfile, torch, torch.serialization as t; {_ARRAYS}; "
    "D = type('D', (dict,), {'__init__': lambda *a: None, '__setstate__': lambda d, x: "
    "d.update(x if isinstance(x, dict) else ())}); "
    "t.add_safe_globals([(D, n) for n in (t.get_unsafe_globals_in_checkpoint(sys.argv[1]) if "
    "zipfile.is_zipfile(sys.argv[1]) else ['argparse.Namespace'])]); "
    "d = {k: (v.dequantize() if v.is_quantized else v.to_dense()).contiguous().clone() "
    "for k, v in f('', torch.load(sys.argv[1], 'cpu', weights_only=True))}"
)
_TO_SAFETENSORS = "import safetensors.torch as s; s.save_file(d, sys.argv[2])"
_TO_NPZ = (
    "import numpy; numpy.savez(sys.argv[2], **{k: v.to(torch.promote_types(v.dtype, "
    "torch.float32)).numpy(force=True) for k, v in d.items()})"
)


def is_safetensors(head: bytes) -> bool:
    """Whether the file opens with the length of a JSON header. The format has no signature."""
    return head[4:9] == b"\0\0\0\0{"


def is_pickle(head: bytes) -> bool:
    """Whether the file is a pickle, or the zip archive of torch.save, which starts with one."""
    return head.startswith(_PICKLE) or (head.startswith(b"PK") and b"/data.pkl" in head)


def refusal(path: Path) -> UsageError:
    """The error for a pickle, which ends with the command that converts it."""
    with path.open("rb") as stream:
        start = stream.read(_TYPES_WITHIN)
    what, needs = "pickled PyTorch checkpoint", " and have PyTorch 2.6 or later"
    if not start.startswith(b"PK") and _OLD_TORCH not in start[:32]:
        what, needs, code, suffix = "pickle", "", _FROM_PICKLE, ".npz"
    elif _BEYOND_SAFETENSORS.search(start):
        code, suffix = f"{_FROM_TORCH}; {_TO_NPZ}", ".npz"
    else:
        code, suffix = f"{_FROM_TORCH}; {_TO_SAFETENSORS}", ".safetensors"
    quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
    files = quote([str(path), f"{path}{suffix}"])
    return UsageError(
        f"is a {what}, which could run code when loaded. If you trust it{needs}, "
        f'convert it with: python -c "{code}" {files}'
    )


def open_safetensors(path: Path) -> Any:
    """Open a safetensors file, whose tensors are then read as NumPy arrays."""
    import ml_dtypes  # noqa: F401  (teaches NumPy the name bfloat16)
    import safetensors

    return safetensors.safe_open(path, "numpy")


def variables(file: Any) -> list[Variable]:
    """The tensors of an open safetensors file."""

    def read(name: str, at: tuple[int, ...] = ()) -> Any:
        tensor = file.get_slice(name)
        if (kind := tensor.get_dtype()).startswith(("F4", "F6_", "F8_")):
            raise UsageError(
                f"{name} is quantised to {kind}, and its scales are stored apart from it. "
                "Dequantise it, and save it in bfloat16 or wider"
            )
        return tensor[at] if at else file.get_tensor(name)

    shapes = {name: tuple(file.get_slice(name).get_shape()) for name in file.keys()}  # noqa: SIM118
    return [
        Variable(name, shape, partial(read, name), partial(read, name))
        for name, shape in shapes.items()
    ]
