"""asv's dashboard, with its tiles grouped by kind of component, and none of them empty."""

import json
import math
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matbench._errors import UsageError, warn
from matbench._tracking.project import LISTING, Listing, Project, Reading, listing, readings

MEASURES = {
    "time": "time",
    "timeraw": "time",
    "peakmem": "memory of the process",
    "track_memory": "working memory",
    "track_error": "error",
    "track_flops": "flops",
    "track_products": "products",
    "track_steps": "steps",
    "track_value": "value",
}
"""What a tile's title calls a benchmark, by its name or else by the start of its name."""

_HEADINGS = {
    "function": "Functions",
    "scheme": "Schemes",
    "derivative": "Derivative methods",
    "precision": "Precisions",
    "metric": "Metrics",
    "generator": "Matrix generators",
}

# asv has no setting for these. It heads tiles with their module's name. It draws only lines, so a
# tile with one result is blank. And it draws a constant on the tile's upper edge.
_GRID_EDITS = {
    "var group = bm_name.slice(0, i);": "var group = bm.heading;",
    "shadowSize: 0": "shadowSize: 0, points: {show: data.filter(p => p[1] !== null).length < 2}",
    "min: 0": "min: 0, autoscaleMargin: 0.3",
}


def publish(project: Project) -> Path:
    """Write the dashboard of the results in asv's folder, and return where it is."""
    results, html = Path(project.config["results_dir"]), Path(project.config["html_dir"])
    shown = tiles(results, project.config.get("headings", {}))
    if not shown:
        raise UsageError(f"{results} has no results. Run matbench asv history first")
    with tempfile.TemporaryDirectory() as folder:  # asv shows what the listing has, in its order
        shutil.copytree(results, folder, copy_function=_copy_finite, dirs_exist_ok=True)
        version = json.loads((results / LISTING).read_bytes())["version"]
        Path(folder, LISTING).write_text(json.dumps(shown | {"version": version}), encoding="utf-8")
        if project.asv("publish", results_dir=folder):
            raise UsageError("asv could not write the dashboard. Its messages above say why")
    _edit_grid(html / "summarygrid.js")
    return html


def tiles(results: Path, first: Mapping[str, str]) -> Listing:
    """The benchmarks that have something to show, in order, each with a heading and a title."""
    defined = listing(results) if (results / LISTING).exists() else {}
    filled = {r.benchmark for r in readings(results) if _shows(r, defined.get(r.benchmark))}
    return {
        name: {"pretty_name": _title(name)} | defined[name] | {"heading": heading}
        for (_, heading), name in sorted((_place(name, first), name) for name in filled)
    }


def _copy_finite(source: str, target: str) -> None:
    """asv's search for steps never ends on an infinite result, so that is shown as a gap."""
    if source.endswith(".json"):
        stored = json.loads(Path(source).read_bytes(), parse_constant=lambda _: math.nan)
        Path(target).write_text(json.dumps(stored), encoding="utf-8")


def _shows(reading: Reading, about: Mapping[str, Any] | None) -> bool:
    if about is None or about["version"] != reading.version or reading.value is None:
        return False
    # A library counts 0 flops, because its work is out of sight.
    return math.isfinite(reading.value) and (reading.value, about["unit"]) != (0, "flops")


def _title(name: str) -> str:
    """From commands.StartUp.timeraw_first_frechet, "start up, first frechet: time"."""
    *owner, method = name.split(".")[1:]
    kind, _, subject = method.partition("_")
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", ", ".join([*owner, subject])).lower()
    return f"{words}: {MEASURES[kind]}" if kind in MEASURES else words


def _place(name: str, first: Mapping[str, str]) -> tuple[int, str]:
    """The rank and heading of a benchmark: the modules in `first`, then kinds, then the rest."""
    module, _, rest = name.partition(".")
    kind = rest.partition("_")[0]
    known = [*first.values(), *_HEADINGS.values()]
    heading = first.get(module) or _HEADINGS.get(kind) or module.replace("_", " ").capitalize()
    return known.index(heading) if heading in known else len(known), heading


def _edit_grid(script: Path) -> None:
    text = script.read_text(encoding="utf-8")
    if not all(old in text for old in _GRID_EDITS):
        warn("this version of asv draws its grid in a new way, so tiles may be grouped by module")
    for old, new in _GRID_EDITS.items():
        text = text.replace(old, new)
    script.write_text(text, encoding="utf-8")
