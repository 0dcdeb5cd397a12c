"""Whether one commit is worse than another."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matbench._analysis.regressions import change_in
from matbench._errors import UsageError, warn
from matbench._results.descriptions import BYTES, SECONDS
from matbench._tracking.metric_values import declared
from matbench._tracking.project import LISTING, Listing, Project, Reading, commit_of, git, listing

# The slack of a benchmark that declares none. Counts have no noise, and a count of bytes has only
# that of Python's small objects. Rounding errors change severalfold with the order of operations.
# Times, and the memory of a whole process, depend on the machine's load.
_EXACT, _NOISY = 1.01, 1.5
_BY_UNIT = {BYTES: 1.1, "rounding error": 5.0}

# A shared machine can run at half speed for seconds on end. All of a short benchmark's samples then
# agree, so no statistic of them helps, and among a hundred benchmarks some are always hit.
# The commits take turns to go first, or a load that keeps falling would count against one of them.
_CONFIRMATIONS = 2


class Change(NamedTuple):
    """What became of one benchmark."""

    name: str
    what: str = ""
    fails: bool = False
    compared: bool = False
    doubtful: bool = False


def compare(project: Project, base: str, head: str, patterns: Sequence[str] = ()) -> list[Change]:
    """Measure both commits, and measure again whatever noise could have made worse."""
    base, head = commit_of(base), commit_of(head)
    if head == commit_of("HEAD") and git("status", "--porcelain", "--untracked-files=no"):
        warn("asv measures commits, so your uncommitted changes are left out")
    order = [head, base]
    changes = _changes(project, base, head, order, patterns)
    for _ in range(_CONFIRMATIONS):
        if suspects := [name for name, found in changes.items() if found.doubtful]:
            names = sorted({name for name, _ in suspects})
            print(f"Measuring again: {', '.join(names)}")
            order.reverse()
            again = _changes(project, base, head, order, [f"^{re.escape(n)}$" for n in names])
            changes |= {key: again[key] for key in suspects}
    return list(changes.values())


def change(old: Reading | None, new: Reading | None, defined: Listing) -> Change:
    """None stands for a commit without the benchmark. `defined` is what the newer commit has."""
    name = next(reading.name for reading in (new, old) if reading)
    crashed = old is not None and old.value is None
    if new and new.value is None:
        return Change(name, "crashes on both commits" if crashed else "crashes", not crashed)
    if old is None or old.value is None or not old.has_result:
        return Change(name, "no longer crashes" if crashed and new else "")
    if new is None:
        if _versions_beside(old, defined) - {old.version}:
            return Change(name, "is not in the new version of its class")
        return Change(name, "had a result, and is now gone", fails=True)
    if new.value is None or not new.has_result:
        return Change(name, "had a result, and is now skipped", fails=True)
    if old.version != new.version:
        return Change(name, "has a new version, so is not compared")
    return _judge(name, old.value, new.value, defined[new.benchmark])


def _judge(name: str, old: float, new: float, listed: Mapping[str, Any]) -> Change:
    unit, metric = listed["unit"], declared(listed)
    noisy = listed["type"] == "peakmemory" or unit == SECONDS
    slack = _BY_UNIT.get(unit, _EXACT) if metric is None else metric["slack"]
    better = "lower" if metric is None else metric["better"]
    if change_in(old, new, better, max(slack, _NOISY) if noisy else slack) != "regression":
        return Change(name, compared=True)
    what = f"{'grew' if new > old else 'fell'} from {old:.4g} to {new:.4g} ({unit})"
    return Change(name, what, fails=True, compared=True, doubtful=noisy)


def _versions_beside(reading: Reading, defined: Listing) -> set[str]:
    """The versions of the benchmarks in the same class."""
    owner = reading.benchmark.rpartition(".")[0]
    return {about["version"] for name, about in defined.items() if name.startswith(f"{owner}.")}


def _changes(
    project: Project, base: str, head: str, order: Sequence[str], patterns: Sequence[str]
) -> dict[tuple[str, str], Change]:
    """By name and environment."""
    measured = {commit: _measure(project, commit, head, patterns) for commit in order}
    (old, _), (new, defined) = measured[base], measured[head]
    if not old and not new:
        raise UsageError("no benchmark is selected. --bench searches names: MODULE.CLASS.METHOD")
    return {key: change(old.get(key), new.get(key), defined) for key in old | new}


def _measure(
    project: Project, commit: str, head: str, patterns: Sequence[str]
) -> tuple[dict[tuple[str, str], Reading], Listing]:
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder)
        measured = project.measure(commit, head, results, patterns)
        defined = listing(results) if (results / LISTING).exists() else None
    selected = any(re.search(p, name) for name in defined or () for p in patterns or [""])
    if defined is None or (selected and not measured):
        raise UsageError(f"asv could not measure {commit[:8]}. Its messages above say why")
    return {(reading.name, reading.environment): reading for reading in measured}, defined
