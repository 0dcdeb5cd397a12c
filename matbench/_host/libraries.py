"""PyTorch and JAX as the user has set them up. Reading their state imports neither."""

import contextlib
import importlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple


def library_of(array: object) -> str:
    """Return "torch" for a tensor, "jax" for an array of JAX, and otherwise "numpy"."""
    for library, kind in (("torch", "Tensor"), ("jax", "Array")):
        if isinstance(array, getattr(sys.modules.get(library), kind, ())):
            return library
    return "numpy"


def keeping_type(array: Any) -> contextlib.AbstractContextManager[object]:
    """Return a context in which the array can be computed with. JAX's float64 needs x64 on."""
    if library_of(array) != "jax" or array.dtype.char not in "dD":
        return contextlib.nullcontext()
    import jax.experimental

    switch = (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64  # it moved
    return switch(True)  # type: ignore[no-any-return]


@contextlib.contextmanager
def torch_threads(count: int) -> Iterator[None]:
    """Limit PyTorch's threads. Its MKL is linked in, where threadpoolctl cannot reach it."""
    torch: Any = sys.modules.get("torch")
    if not hasattr(torch, "set_num_threads"):
        yield
        return
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)


class _Setting(NamedTuple):
    """A global setting. `read` and `write` take the library's module."""

    default: object
    read: Callable[[Any], object]
    write: Callable[[Any, Any], object]


def _attribute(path: str, default: object) -> _Setting:
    owner, _, name = path.rpartition(".")
    return _Setting(
        default,
        attrgetter(path),
        lambda torch, value: setattr(attrgetter(owner)(torch), name, value),
    )


def _autocast(device: str) -> _Setting:
    def read(torch: Any) -> str | None:
        enabled = torch.is_autocast_enabled(device)
        return _name_of(torch.get_autocast_dtype(device)) if enabled else None

    def write(torch: Any, dtype: str | None) -> None:
        torch.set_autocast_enabled(device, dtype is not None)
        if dtype is not None:
            torch.set_autocast_dtype(device, getattr(torch, dtype))

    return _Setting(None, read, write)


def _jax_option(name: str, default: object) -> _Setting:
    return _Setting(
        default, attrgetter(f"config.{name}"), lambda jax, value: jax.config.update(name, value)
    )


def _name_of(dtype: object) -> str:
    return str(dtype).removeprefix("torch.")


# The settings that change what a library computes, in the order that they must be made.
_SETTINGS = {
    "torch.default_dtype": _Setting(
        "float32",
        lambda torch: _name_of(torch.get_default_dtype()),
        lambda torch, dtype: torch.set_default_dtype(getattr(torch, dtype)),
    ),
    "torch.float32_matmul_precision": _Setting(
        "highest",
        lambda torch: torch.get_float32_matmul_precision(),
        lambda torch, value: torch.set_float32_matmul_precision(value),
    ),
    **{f"torch.autocast.{device}": _autocast(device) for device in ("cpu", "cuda", "mps", "xpu")},
    **{
        f"torch.{path}": _attribute(f"backends.{path}", default)
        for path, default in {
            "mkldnn.enabled": True,
            "mkldnn.matmul.fp32_precision": "none",
            "cuda.matmul.fp32_precision": "none",
            "cuda.matmul.allow_fp16_reduced_precision_reduction": True,
            "cuda.matmul.allow_bf16_reduced_precision_reduction": True,
            "cuda.matmul.allow_fp16_accumulation": False,
        }.items()
    },
    "jax.enable_x64": _jax_option("jax_enable_x64", False),
    "jax.default_matmul_precision": _jax_option("jax_default_matmul_precision", None),
    "jax.disable_jit": _jax_option("jax_disable_jit", False),
}


def global_settings() -> dict[str, object]:
    """Return those settings of PyTorch and JAX that are not at their defaults, in this thread."""
    values = {name: _value(name) for name in _SETTINGS}
    return {name: value for name, value in values.items() if value != _SETTINGS[name].default}


def adopt_settings(wanted: Mapping[str, object]) -> None:
    """Give a worker process the `global_settings` of the process that it works for."""
    for name, setting in _SETTINGS.items():
        if _value(name) != (value := wanted.get(name, setting.default)):
            setting.write(importlib.import_module(name.partition(".")[0]), value)


def _value(name: str) -> object:
    setting, library = _SETTINGS[name], name.partition(".")[0]
    if library in sys.modules:
        try:
            return setting.read(sys.modules[library])
        except (AttributeError, RuntimeError):  # another version has other settings
            return setting.default
    # JAX will read its settings from the environment when it is imported.
    text = os.environ.get(name.upper().replace(".", "_")) if library == "jax" else None
    if text is None:
        return setting.default
    is_switch = isinstance(setting.default, bool)
    return text.lower() in ("1", "true", "t", "yes", "y", "on") if is_switch else text
