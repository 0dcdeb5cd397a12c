"""The precision whose arithmetic is PyTorch's. PyTorch is imported on first use."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from matbench import Array, Ops
from matbench_peers.library_precision import LibraryPrecision
from matbench_peers.torch_threads import blas_thread_limit


@dataclass(frozen=True)
class TorchPrecision(LibraryPrecision):
    """PyTorch's own kernels, in one of its types and on one of its devices, such as cuda:0.

    It is timed, without the transfers to and from the device. Libraries are handed tensors.
    """

    name = "torch"
    requires = ("torch",)

    device: str = "cpu"

    @property
    def library(self) -> str:
        return "torch"

    def ops(self) -> Ops:
        from matbench_peers.torch_algebra import TorchOps
        from matbench_peers.torch_device import find_device

        return TorchOps(self.dtype, find_device(self.device, self.dtype))

    def seconds(self, work: Callable[[], object]) -> float:
        from matbench_peers.torch_device import find_device

        with blas_thread_limit():
            return find_device(self.device, self.dtype).seconds(work)

    def jvp(
        self, f: Callable[[Any], Any], A: Array, directions: Sequence[Array]
    ) -> tuple[Array, Array]:
        from matbench_peers.torch_derivatives import jvp

        return self._on_own_arrays(partial(jvp, f), A, *directions)

    def vjp(self, f: Callable[[Any], Any], A: Array, W: Array) -> tuple[Array, Array]:
        from matbench_peers.torch_derivatives import vjp

        return self._on_own_arrays(partial(vjp, f), A, W)
