"""How far a study has got, and how long the rest will take."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from matbench._errors import warn
from matbench._interfaces import Metric, Run, Step
from matbench._study import clock
from matbench._study.plan import Cell, Task

_INTERVAL = 0.25  # seconds between the reports of one problem
_SETTLED = 5.0  # seconds after which starting up no longer rules the estimate
_LONG = 2 * 3600
_REPLAY_SHARE = 0.5  # a timed pass has no errors to measure, and takes about this much of the first


class Activity(NamedTuple):
    """What one problem is doing now."""

    problem: str
    doing: str
    share: float
    """The part of the problem's work that is done, as far as can be told."""


Report = Callable[[Activity], object]


class Reporter:
    """Reports the activities of one problem, in the process that measures it."""

    def __init__(self, task: Task, report: Report) -> None:
        self._task, self._title, self._report = task, _problem_title(task), report
        self._start = self._stage_start = self._reported = time.monotonic()
        self._first_cell: tuple[int, float] | None = None  # its index, and when it began
        self._index = 0
        report(Activity(self._title, "finding the reference", 0.0))

    def begin_cell(self, index: int) -> None:
        self._index, self._stage_start = index, time.monotonic()
        self._first_cell = self._first_cell or (index, self._stage_start)
        self.step(0)

    def step(self, number: int) -> None:
        """Report that the current cell has taken so many steps."""
        if (now := time.monotonic()) - self._reported < _INTERVAL or self._first_cell is None:
            return
        task, (first, began) = self._task, self._first_cell
        spent, begun = now - began, self._index - first + (1 if number else 0)
        steps, cell = task.settings.steps, task.cells[self._index]
        so_far = now - self._stage_start
        rest_of_cell = so_far * (steps / number - 1) if steps and number else 0.0
        per_cell = (spent + rest_of_cell) / max(begun, 1)
        timed = sum(map(clock.is_timed, task.cells))
        one_round = _REPLAY_SHARE * per_cell * timed
        timing = one_round * clock.expected_rounds(one_round, timed, task.settings)
        doing = f"{_cell_title(cell)}, step {number}" if number else _cell_title(cell)
        self._send(
            doing, per_cell * (len(task.cells) - first) - spent + timing if begun else math.inf
        )

    def begin_timing(self) -> None:
        self._stage_start = time.monotonic()

    def turn(self, cells: int, rounds_done: float) -> None:
        """Report that so many rounds of timing are over, part of one included."""
        if (now := time.monotonic()) - self._reported < _INTERVAL:
            return
        one_round = (now - self._stage_start) / rounds_done
        rounds = max(clock.expected_rounds(one_round, cells, self._task.settings), rounds_done)
        current = min(int(rounds_done) + 1, self._task.settings.repeats)
        self._send(f"timing, round {current}", one_round * (rounds - rounds_done))

    def _send(self, doing: str, seconds_left: float) -> None:
        self._reported = time.monotonic()
        spent = self._reported - self._start
        self._report(Activity(self._title, doing, spent / (spent + seconds_left)))


@dataclass(frozen=True)
class StepCounter(Metric):
    """Measures nothing, and passes each step's number to a reporter."""

    reporter: Reporter

    def at_step(self, run: Run, step: Step) -> None:
        self.reporter.step(step.index)


class Progress:
    """The state of one or more studies. Workers' threads may update it."""

    def __init__(self, problems: int, on_change: Callable[["Progress"], object] | None = None):
        self.cells_done = 0
        self.latest: Activity | None = None
        self._problems, self._problems_done = problems, 0
        self._shares: dict[str, float] = {}
        self._on_change, self._lock = on_change, threading.RLock()
        self._start, self._warned = time.monotonic(), False

    @property
    def share(self) -> float:
        """The part that is done, of the problems that were not stored already."""
        with self._lock:
            return (self._problems_done + sum(self._shares.values())) / max(self._problems, 1)

    @property
    def seconds_left(self) -> float | None:
        share = self.share
        return (time.monotonic() - self._start) * (1 - share) / share if share else None

    def reuse(self, cells: int, is_whole: bool) -> None:
        """Note that so many cells of one problem are stored already."""
        self.cells_done += cells
        if is_whole:
            self._problems -= 1

    def update(self, activity: Activity) -> None:
        with self._lock:
            self.latest, self._shares[activity.problem] = activity, activity.share
            self._changed()

    def finish_cell(self) -> None:
        self.cells_done += 1

    def finish_problem(self, task: Task) -> None:
        with self._lock:
            self._shares.pop(_problem_title(task), None)
            self._problems_done += 1
            self._changed()

    def _changed(self) -> None:
        left = self.seconds_left or 0
        if left > _LONG and not self._warned and time.monotonic() - self._start > _SETTLED:
            self._warned = True
            warn(
                f"at this rate the study will take {duration(left)} more. For less, lower --steps, "
                "--repeats, --seeds or --n. With --out it can be stopped and resumed"
            )
        if self._on_change is not None:
            self._on_change(self)


def _problem_title(task: Task) -> str:
    settings = task.settings
    words = [f"{task.function.label} of {task.matrix.label}", f"seed {task.seed}"]
    if settings.scale != 1:
        words.append(f"scale {settings.scale:g}")
    if settings.steps:
        words.append(f"steps {settings.steps}")
    elif "tol" not in settings.left_open:
        words.append(f"tol {settings.tol:g}")
    return ", ".join(words)


def _cell_title(cell: Cell) -> str:
    labels = [choice.label for choice in (cell.scheme, cell.method) if choice is not None]
    return f"{' + '.join(labels)} in {cell.precision.label}"


def duration(seconds: float) -> str:
    """A rough length of time, such as "about 20 min"."""
    for unit, size in (("days", 86400), ("hours", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return f"about {max(seconds, 1):.0f} s"
