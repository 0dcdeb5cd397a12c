"""Statuses in colour, and the remarks under a table that explain them."""

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from matbench._analysis.rows import Group, Row
from matbench._analysis.stats import gather
from matbench._results.records import CRASHED, Record
from matbench._views import names, text

# The causes that the status alone would misstate.
_MISLEADING = ("approximate", "other-solution", "symmetric-only", "single-precision")
_STYLES = {
    **dict.fromkeys(("converged", "completed"), "green"),
    **dict.fromkeys(("stagnated", "max-iter"), "yellow"),
    **dict.fromkeys(("skipped", "partial"), "dim"),
}


def coloured(status: str) -> Text:
    return Text(status, _STYLES.get(status.partition(" ")[0], "red"))


def remark(status: str, words: str) -> RenderableType:
    line = Text.assemble(coloured(status), " ", text.clean(words))
    return Padding(line, (0, 0, 0, 2), expand=False)


def of_group(group: Group) -> dict[tuple[str, str], list[Row]]:
    """Gather the rows that need an explanation, by status and reason."""
    affected: dict[tuple[str, str], list[Row]] = {}
    for row in group.rows:
        if partial := names.partial(group, row):
            affected.setdefault(("partial", partial), []).append(row)
        for record, *_ in gather(row.records, lambda r: (r["status"], r["cause"])):
            if _needs_reason(record):
                affected.setdefault((record["status"], record["reason"] or ""), []).append(row)
    return affected


def _needs_reason(record: Record) -> bool:
    """Whether the status and the figures fail to tell what happened."""
    if record["status"] in ("skipped", *CRASHED):
        return True
    if not record["reason"]:
        return False
    unmeasured = all(value is None for value in record["metrics"].values())
    return unmeasured or record["settings"]["steps"] is not None or record["cause"] in _MISLEADING
