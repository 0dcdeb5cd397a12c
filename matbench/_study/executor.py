"""Where cells are measured. This process is the plainest place."""

from collections.abc import Generator, Iterable
from typing import NamedTuple

from matbench._host import blas_threads
from matbench._matrices.memory import Limit, memory_limit
from matbench._results.records import Machine, Outcome, awaits_time
from matbench._study.measure import PreparedProblem
from matbench._study.plan import Cell, Task
from matbench._study.progress import Report
from matbench._study.provenance import describe_machine


class Finished(NamedTuple):
    task: Task
    cell: Cell
    outcome: Outcome
    machine: Machine


class Executor:
    """Measures cells here, one after another."""

    at_once = 1
    """How many cells share the `memory`."""
    shared = False
    """Whether other cells may be running on the same machine while one is timed."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._machine = describe_machine(threads)

    def machines(self) -> list[Machine]:
        """The machines that cells would run on."""
        return [self._machine]

    def memory(self) -> Limit:
        """What the cells that run at once must fit in."""
        return memory_limit(self.at_once)

    def run(self, tasks: Iterable[Task], report: Report) -> Generator[Finished, None, None]:
        """Each cell as it finishes. Closing the generator stops the work.

        A problem's cells are timed together, so one that is to be timed comes twice: first without.
        """
        with blas_threads(self._threads):
            for task in tasks:
                prepared = PreparedProblem(task, report)
                waiting = {}
                for index, cell in enumerate(task.cells):
                    if awaits_time(outcome := prepared.measure(index)):
                        waiting[index] = outcome
                    yield Finished(task, cell, outcome, self._machine)
                for index, outcome in (prepared.time(waiting) if waiting else {}).items():
                    yield Finished(task, task.cells[index], outcome, self._machine)
                del prepared  # before the next is built

    def close(self) -> None:
        """Give back what was acquired."""
