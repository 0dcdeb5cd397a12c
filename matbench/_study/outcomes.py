"""What a plugin gave or raised, in the terms of a record."""

import contextlib
import math
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from matbench._errors import MatbenchError, PluginError, Unsupported, describe
from matbench._host import ignoring, printing_to_stderr
from matbench._interfaces import Measurement
from matbench._results.records import Outcome, Status

_LIBRARIES = ("matbench", "numpy", "scipy", "contextlib")


def unmeasured(status: Status, reason: str | None) -> Outcome:
    """An outcome with no figures."""
    return {
        "status": status,
        "reason": reason,
        "cause": None,
        "iterations": None,
        "best_iteration": None,
        "via": None,
        "at_limit": False,
        "timing": None,
        "spectrum": None,
        "metrics": {},
        "spread": {},
        "bounds": [],
        "incomplete": [],
        "history": {},
        "problem": None,
        "reference": None,
    }


def measurement(result: Any, label: str) -> Measurement | None:
    """A metric's result in numbers that JSON can hold, or None if it is not finite."""
    if result is None:
        return None
    try:
        value, spread, bound = result if isinstance(result, Measurement) else Measurement(result)
        number = value if type(value) is int else float(value)
        ends = None if spread is None else (float(spread[0]), float(spread[1]))
    except (TypeError, ValueError, IndexError):
        raise PluginError(
            f"the metric {label} gave {result!r:.60}. Return a real number, a Measurement or None"
        ) from None
    if not all(map(math.isfinite, (number, *(ends or ())))):
        return None
    return Measurement(number, ends, bool(bound))


def failure(error: BaseException, who: str | None = None) -> Outcome:
    """The outcome of a cell that raised. The reason names the line of the plugin at fault."""
    if isinstance(error, Unsupported):
        return unmeasured("skipped", describe(error))
    reason = f"{who}: {describe(error)}" if who else describe(error)
    if place := _place_in_plugin(error):
        reason += f" ({place})"
    return unmeasured("error", reason)


def _place_in_plugin(error: BaseException) -> str | None:
    """Name the last line of a plugin in the traceback, if that line is at fault."""
    place, module = None, ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        module = str(frame.f_globals.get("__name__"))
        if module.partition(".")[0] not in _LIBRARIES:
            place = f"{Path(frame.f_code.co_filename).name}, line {line}"
    if not isinstance(error, PluginError):
        return None if isinstance(error, MatbenchError) else place
    # The algebra raises while the faulty code is running. The rest of the core raises after that
    # has returned, when the last line in a plugin is only its caller's.
    raised_later = module.startswith("matbench.") and not module.startswith("matbench._algebra")
    return None if raised_later else place


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Silence overflow, which the status reports, and keep stdout free for results."""
    with np.errstate(all="ignore"), ignoring(RuntimeWarning), printing_to_stderr():
        yield
