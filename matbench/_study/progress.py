"""How far a study has got, and how long the rest will take."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from matbench._errors import warn
from matbench._study import clock
from matbench._study.plan import Cell, Task

_INTERVAL = 0.25  # seconds between the reports of one problem
_SETTLED = 5.0  # seconds after which starting up no longer distorts the estimate
_LONG = 2 * 3600  # seconds left that deserve a warning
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
        if time.monotonic() - self._reported >= _INTERVAL:
            title = _cell_title(self._task.cells[self._index])
            self._send(f"{title}, step {number}" if number else title, self._seconds_left(number))

    def _seconds_left(self, step: int) -> float:
        """Estimate the rest of the problem, with its timing, from the cells so far."""
        task, now = self._task, time.monotonic()
        if self._first_cell is None:
            return math.inf
        first, first_start = self._first_cell
        begun = self._index - first + (1 if step else 0)
        if not begun:
            return math.inf
        spent, rest_of_cell = now - first_start, 0.0
        if step and task.settings.steps:
            rest_of_cell = (now - self._stage_start) * (task.settings.steps / step - 1)
        per_cell = (spent + rest_of_cell) / begun
        timed = sum(map(task.is_timed, task.cells))
        one_round = _REPLAY_SHARE * per_cell * timed
        timing = one_round * clock.expected_rounds(one_round, timed, task.settings)
        return per_cell * (len(task.cells) - first) - spent + timing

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
