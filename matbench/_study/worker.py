"""What runs inside a worker process. It holds one problem at a time."""

import pickle

from threadpoolctl import threadpool_limits

from matbench._results.records import Outcome
from matbench._study.child import tell
from matbench._study.measure import PreparedProblem

_current: list[PreparedProblem] = []


def prepare(pickled: bytes) -> None:
    task = pickle.loads(pickled)
    if not _current:
        threadpool_limits(task.settings.threads)
    _current.clear()
    _current.append(PreparedProblem(task, tell))


def measure(index: int) -> Outcome:
    return _current[0].measure(index)


def time_in_turns(outcomes: dict[int, Outcome], limit: float) -> dict[int, Outcome]:
    return _current[0].time(outcomes, limit)
