"""The shares of each scheme's basins, as rows for JSON and as a table."""

from collections.abc import Mapping
from typing import Any

from rich.console import Group
from rich.table import Table

from matbench._results.basins import Basins
from matbench._views.text import clean

Found = Mapping[tuple[str, str], Basins]
"""Basins by the labels of function and scheme."""


def rows(found: Found) -> list[dict[str, Any]]:
    return [
        {"function": function, "scheme": scheme}
        | basins.shares()
        | {"steps": basins.mean_steps(), "points": len(basins.steps)}
        for (function, scheme), basins in found.items()
    ]


def table(found: Found, radius: float, tol: float, max_iter: int) -> Group:
    grid = Table(box=None, pad_edge=False)
    for heading in ("function", "scheme"):
        grid.add_column(heading, overflow="fold")
    for heading in ("right", "other", "none", "steps"):
        grid.add_column(heading, justify="right")
    for (function, scheme), basins in found.items():
        steps = basins.mean_steps()
        shares = map(percent, basins.shares().values())
        grid.add_row(clean(function), clean(scheme), *shares, f"{steps:.1f}" if steps else "–")
    note = (
        f"Shares of the points with |Re z|, |Im z| ≤ {radius:g} that come within {tol:g} of the "
        f"right answer, rest at another limit, or do neither in {max_iter} steps. Steps are the "
        "mean for the right answer."
    )
    return Group(grid, "", note)


def percent(share: float) -> str:
    """Write a share so that it never rounds to nothing or to everything."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.1%}"
