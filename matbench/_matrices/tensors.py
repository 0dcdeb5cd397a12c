"""PyTorch tensors, and arrays in formats that NumPy lacks, such as bfloat16."""

import sys
from typing import Any

import numpy as np

from matbench._errors import DomainError, describe

_NUMBERS = (float, int, complex)
_PARTS_OF_COMPLEX = {"bcomplex32": "bfloat16", "complex32": "float16", "complex64": "float32"}


def from_tensor(data: Any, what: str) -> Any:
    """Convert a tensor, or an array of an ml_dtypes type, exactly to one of NumPy's own types.

    JAX uses the types of ml_dtypes. Anything else is returned as it is.
    """
    torch = sys.modules.get("torch")  # whoever has a tensor has imported it
    if torch is None or not isinstance(data, torch.Tensor):
        dtype = getattr(data, "dtype", None)
        if isinstance(dtype, np.dtype) and dtype.type.__module__ == "ml_dtypes":
            return np.asarray(data).astype(np.complex64 if "complex" in dtype.name else np.float32)
        return data
    try:
        tensor = data.detach().cpu()
        tensor = tensor.dequantize() if tensor.is_quantized else tensor.to_dense()
        if tensor.is_complex() and tensor.element_size() < 8:
            tensor = tensor.to(torch.complex64)
        elif tensor.is_floating_point() and tensor.element_size() < 4:
            tensor = tensor.float()
        return tensor.numpy(force=True)
    except (RuntimeError, TypeError) as error:
        raise DomainError(
            f"{what} is a tensor whose entries cannot be read ({describe(error)}). "
            "Pass a plain tensor that holds its data"
        ) from None


def from_nested_tensors(data: Any, what: str) -> Any:
    """Apply `from_tensor` to the data, or to everything in its nested lists and tuples."""
    if not isinstance(data, list | tuple):
        return from_tensor(data, what)
    return [item if type(item) in _NUMBERS else from_nested_tensors(item, what) for item in data]


def precision_of(data: object) -> str:
    """The floating-point format that the entries were rounded to, or float64 if none narrower.

    A list has the format that its items share.
    """
    if isinstance(data, list | tuple):
        formats = {"float64" if type(item) in _NUMBERS else precision_of(item) for item in data}
        return formats.pop() if len(formats) == 1 else "float64"
    dtype = getattr(data, "dtype", None)
    if isinstance(dtype, np.dtype):
        if dtype.char in "dD":
            return "float64"
        name = dtype.type.__name__  # this leaves out the byte order
    else:
        name = getattr(dtype, "name", None) or str(dtype).removeprefix("torch.")
    name = _PARTS_OF_COMPLEX.get(name, name)
    return name if name.startswith(("bfloat16", "float8_", "float16", "float32")) else "float64"
