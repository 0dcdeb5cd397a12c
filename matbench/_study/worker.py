"""What runs inside a worker process. It holds one problem at a time."""

import pickle

from threadpoolctl import threadpool_limits

from matbench._host.libraries import adopt_settings
from matbench._results.records import Outcome
from matbench._study.child import tell
from matbench._study.measure import PreparedProblem

_current: list[PreparedProblem] = []


def prepare(pickled: bytes) -> None:
    library_settings, pickled_task = pickle.loads(pickled)
    adopt_settings(library_settings)  # for what the user's files compute when they are imported
    task = pickle.loads(pickled_task)
    adopt_settings(library_settings)  # which they may have changed
    if not _current:
        threadpool_limits(task.settings.threads)
    _current.clear()
    _current.append(PreparedProblem(task, tell))


def measure(index: int) -> Outcome:
    return _current[0].measure(index)


def time_in_turns(outcomes: dict[int, Outcome], limit: float) -> dict[int, Outcome]:
    return _current[0].time(outcomes, limit)
