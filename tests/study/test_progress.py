"""What a long study says while it runs, on a clock that ticks when it is read."""

import itertools
import sys
import threading
import time
from types import SimpleNamespace

import pytest

import matbench
from matbench._cli import progress as display
from matbench._study import progress
from matbench._study.options import resolve
from matbench._study.study import Study

SMALL = {"functions": "polar", "schemes": "newton,pade1", "derivatives": "none", "n": 4}


@pytest.fixture
def slow(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(ticks) / 2))


def statuses(**options):
    study, seen = Study(resolve(SMALL | options), ""), []
    state = progress.Progress(
        study.count_problems(), lambda state: seen.append(display.status(state, len(study)))
    )
    study.run(state)
    assert (state.share, state.cells_done) == (1, len(study))
    return "\n".join(seen)


def test_the_cell_the_round_and_the_time_left_are_shown(slow):
    shown = statuses(repeats=3)
    assert "0/2 cells: finding the reference, for polar of symplectic[n=4" in shown
    assert "left: pade1 + none in float64, step 2" in shown
    assert "left: timing, round 3" in shown


def test_a_worker_reports_too():
    assert "finding the reference" in statuses(repeats=0, jobs=1)


@pytest.mark.parametrize("long", [{"steps": 10**6, "repeats": 0}, {"repeats": 10**6}])
@pytest.mark.filterwarnings("error")
def test_hours_are_announced_early(long, slow, monkeypatch):
    said = []

    def stop(message):
        said.append(message)
        raise KeyboardInterrupt

    monkeypatch.setattr(progress, "warn", stop)
    with pytest.raises(KeyboardInterrupt):
        matbench.compare(**SMALL, **long)
    assert "days more" in said[0]


def test_a_log_gets_a_line_while_nothing_happens(monkeypatch):
    written = threading.Event()
    stream = SimpleNamespace(isatty=bool, write=lambda text: written.set(), flush=time.time)
    monkeypatch.setattr(display, "_FIRST_LINE", 0.01)
    monkeypatch.setattr(sys, "stderr", stream)
    with display.showing_progress(1, 10):
        assert written.wait(30)
