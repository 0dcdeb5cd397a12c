"""Measuring on a Dask cluster. A Dask task is one problem, run in a process of its own.

That process gives timeouts, and keeps a crash from the Dask worker. If the worker itself is lost,
Dask runs the whole problem again elsewhere, so a problem's cells are always timed on one worker.
"""

import contextlib
import itertools
import logging
import multiprocessing
import pickle
import threading
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from matbench._errors import UsageError, describe, warn
from matbench._matrices.memory import Limit, memory_limit
from matbench._registry.entry_points import hiding_damaged_packages
from matbench._results.records import Machine, Outcome
from matbench._study import provenance
from matbench._study.code import code_on_disk, disk_digest
from matbench._study.executor import Executor, Finished
from matbench._study.outcomes import unmeasured
from matbench._study.plan import Plan, Task
from matbench._study.progress import Report
from matbench._study.worker_handle import WorkerHandle, pack

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 10  # that process ends by itself when no more problems come
_IN_FLIGHT = 1000
_IN_FLIGHT_BYTES = 2**30

_local = threading.local()


class _Call:
    """A call that is made when it is unpickled, so that the scheduler needs no matbench."""

    def __init__(self, function: Callable[..., object], *arguments: object) -> None:
        self._parts = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._parts


class Cluster(Executor):
    shared = True  # nothing is known about a worker's neighbours

    def __init__(self, plan: Plan, address: str, timeout: float | None) -> None:
        distributed = _import_distributed()
        self._threads, self._timeout = plan.settings.threads, timeout
        self._code = code_on_disk(choice.component for choice in plan.choices())
        self._study = _key()
        with contextlib.ExitStack() as stack:
            log = logging.getLogger("distributed.client")  # it repeats our errors, with tracebacks
            log.addFilter(severe := lambda record: record.levelno >= logging.CRITICAL)
            stack.callback(log.removeFilter, severe)
            try:
                self._client = distributed.Client(
                    address, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            except (OSError, TypeError, ValueError, RuntimeError) as error:
                raise UsageError(
                    f"cannot reach a Dask scheduler at {address} ({describe(error)}). Start one "
                    "with 'dask scheduler', and give the address that it prints"
                ) from None
            stack.callback(self._client.close)
            self._workers = self._survey()
            self._acquired = stack.pop_all()

    def machines(self) -> list[Machine]:
        return [machine for machine, _ in self._workers]

    def memory(self) -> Limit:
        return max(limit for _, limit in self._workers)

    def run(self, tasks: Iterable[Task], report: Report) -> Generator[Finished, None, None]:
        import distributed

        pending = iter(tasks)
        running: dict[Any, tuple[Task, int]] = {}
        done = distributed.as_completed(loop=self._client.loop)

        def submit() -> None:
            for task in itertools.islice(pending, _IN_FLIGHT - len(running)):
                packed, key = pack(task), _key()
                study = self._study, self._threads, self._timeout, self._code
                future = self._submit(_Call(_measure, *study, packed, len(task.cells), key), key)
                running[future] = task, len(packed)
                done.add(future)
                if sum(size for _, size in running.values()) > _IN_FLIGHT_BYTES:
                    return

        submit()
        for future in done:
            task, _ = running.pop(future)
            try:
                outcomes, machine = future.result()
            except Exception as error:
                if self._restarted(error):
                    lost = [task, *(other for other, _ in running.values())]
                    running.clear()
                    yield from self.run(itertools.chain(lost, pending), report)
                    return
                outcomes = [unmeasured("error", describe(error))] * len(task.cells)
                machine = self.machines()[0]
            future.release()
            for cell, outcome in zip(task.cells, outcomes, strict=True):
                yield Finished(task, cell, outcome, machine)
            submit()

    def close(self) -> None:
        self._acquired.close()

    def _survey(self) -> list[tuple[Machine, Limit]]:
        """The machine and memory of each worker that can run matbench."""
        found = [*self._client.run(_describe_worker, self._threads, on_error="return").values()]
        if not found:
            warn("the scheduler has no worker yet. Waiting for one")
        while not found:
            try:  # an adaptive cluster starts a worker only when there is a task
                found.append(self._submit(_Call(_describe_worker, self._threads), _key()).result())
            except Exception as error:
                if not self._restarted(error):
                    found.append(error)
        if not (usable := [worker for worker in found if not isinstance(worker, BaseException)]):
            raise UsageError(
                f"no Dask worker can run matbench ({describe(found[0])}). "
                "Install it, and the study's plugins, where the workers run"
            )
        return usable

    def _submit(self, call: _Call, key: str) -> Any:
        self._require_scheduler()
        return self._client.submit(pickle.loads, pickle.dumps(call), key=key)

    def _restarted(self, error: Exception) -> bool:
        """Whether a task failed because of a restart. Raises if the study cannot go on."""
        if getattr(error, "reason", None) == "scheduler-restart":
            warn("the Dask cluster was restarted. Sending the unfinished problems again")
            return True
        self._require_scheduler()
        if isinstance(error, CancelledError):
            raise UsageError(f"Dask cancelled the study ({describe(error)}). Run it again")
        return False

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise UsageError("lost the Dask scheduler. Start it again, then run the same command")


def _import_distributed() -> Any:
    try:
        with hiding_damaged_packages():
            import distributed
    except ImportError:
        raise UsageError(
            "a scheduler needs Dask distributed. Install it with: pip install distributed"
        ) from None
    except Exception as error:
        raise UsageError(f"Dask cannot be imported: {describe(error)}. Install it again") from None
    return distributed


def _key() -> str:
    return f"matbench-{uuid.uuid4().hex}"


def _describe_worker(threads: int, dask_worker: Any = None) -> tuple[Machine, Limit]:
    """Runs on a Dask worker."""
    import distributed

    size, worker = memory_limit().size, dask_worker or distributed.get_worker()
    size = min(size, worker.memory_manager.memory_limit or size)
    return provenance.describe_machine(threads), Limit(size, "the largest Dask worker has")


def _measure(
    study: str,
    threads: int,
    timeout: float | None,
    code: dict[str, str],
    packed: bytes,
    cells: int,
    key: str,
) -> tuple[list[Outcome], Machine]:
    """Runs on a Dask worker."""
    import distributed

    if getattr(_local, "study", None) != study:  # an earlier process may hold older code
        if hasattr(_local, "worker"):
            _local.worker.close()
        _local.study, _local.worker = study, WorkerHandle(threads, _IDLE_SECONDS)
        _local.machine = provenance.describe_machine(threads)
        # What the worker lacks is either not needed, or fails by name when it is imported.
        _local.other = [name for name in code if disk_digest(name) not in (code[name], None)]
    if other := ", ".join(_local.other):
        reason = f"the worker has other code for {other}. Install the same everywhere"
        return [unmeasured("error", reason)] * cells, _local.machine
    multiprocessing.current_process().daemon = False  # or a nanny's worker could start no process
    tasks = distributed.get_worker().state.tasks

    def abandoned() -> bool:
        return key not in tasks or tasks[key].state == "cancelled"

    latest = dict(_local.worker.run(packed, cells, timeout, abandoned))
    return list(latest.values()), _local.machine
