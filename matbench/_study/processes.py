"""Measuring on worker processes of this machine."""

import queue
import threading
from collections.abc import Generator, Iterable, Iterator

import loky

from matbench._errors import warn
from matbench._study.child import Abandoned
from matbench._study.executor import Executor, Finished
from matbench._study.plan import Task
from matbench._study.progress import Report
from matbench._study.worker_handle import WorkerHandle, pack


class Processes(Executor):
    """Each worker takes the next problem and measures all its cells, driven by a thread."""

    def __init__(self, threads: int, jobs: int, timeout: float | None) -> None:
        super().__init__(threads)
        cores = loky.cpu_count()
        self.at_once = min(jobs, max(1, cores // threads))
        if self.at_once < jobs:
            warn(
                f"running {self.at_once} job(s), not {jobs}: more, at {threads} thread(s) each, "
                f"would oversubscribe {cores} core(s)"
            )
        self.shared, self._timeout = self.at_once > 1, timeout

    def run(self, tasks: Iterable[Task], report: Report) -> Generator[Finished, None, None]:
        pending, lock, stop = iter(tasks), threading.Lock(), threading.Event()
        results: queue.SimpleQueue[Finished | BaseException | None] = queue.SimpleQueue()

        def take() -> Iterator[tuple[Task, bytes]]:
            while not stop.is_set():
                with lock:
                    if (task := next(pending, None)) is None:
                        return
                    packed = pack(task)
                yield task, packed

        def drive() -> None:
            worker = WorkerHandle(self._threads)
            try:
                for task, packed in take():
                    outcomes = worker.run(
                        packed, len(task.cells), self._timeout, stop.is_set, report
                    )
                    for index, outcome in outcomes:
                        results.put(Finished(task, task.cells[index], outcome, self._machine))
                        if stop.is_set():
                            return
            except Abandoned:
                pass
            except BaseException as error:  # raised again in the main thread
                results.put(error)
            finally:
                worker.close()
                results.put(None)

        drivers = [threading.Thread(target=drive, daemon=True) for _ in range(self.at_once)]
        try:
            for driver in drivers:
                driver.start()
            for _ in drivers:
                while (result := results.get()) is not None:
                    if isinstance(result, BaseException):
                        raise result
                    yield result
        finally:
            stop.set()
            for driver in drivers:
                if driver.is_alive():
                    driver.join()
