"""A PyTorch device: whether it is there, and how long work takes on it."""

import functools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import torch

from matbench import Unsupported


class Device:
    """A kernel may still be running after its call returns, so the clock waits for the device."""

    def __init__(self, name: str) -> None:
        self.where = torch.device(name)
        self._module = getattr(torch, self.where.type)
        self._transferring = 0.0

    def seconds(self, work: Callable[[], object]) -> float:
        """How long `work` takes, without its transfers."""
        before, start = self._transferring, self._now()
        work()
        return self._now() - start - (self._transferring - before)

    @contextmanager
    def transfer(self) -> Iterator[None]:
        start = self._now()
        yield
        self._transferring += self._now() - start

    def _now(self) -> float:
        if self.where.index is None or self.where.type == "mps":  # whose call takes no device
            self._module.synchronize()
        else:
            self._module.synchronize(self.where)
        return time.perf_counter()


@functools.cache
def find_device(name: str, dtype: str) -> Device:
    try:
        torch.ones(1, dtype=getattr(torch, dtype), device=name).cpu()
        return Device(name)
    except Exception as error:  # each backend has its own way to say that it is absent
        cause = str(error).strip().partition("\n")[0].partition(". ")[0].rstrip(".")
        raise Unsupported(
            f"PyTorch cannot compute in {dtype} on the device '{name}' ({cause}). Try device=cpu"
        ) from None
