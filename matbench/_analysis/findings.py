"""What a study shows at a glance. A finding that the records do not support is left out."""

import collections
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from matbench._analysis.figures import Figure
from matbench._analysis.measures import ERROR
from matbench._analysis.rows import Group, Row, failed, solved
from matbench._analysis.standings import Contest
from matbench._analysis.stats import gather
from matbench._results.records import CRASHED, STATUSES, Part, Record, Status


class Hopeless(NamedTuple):
    """A scheme or derivative method that solved nothing, where another in its place did."""

    name: str
    cells: int
    errors: Figure | None


class Findings(NamedTuple):
    statuses: dict[Status, int]
    first_crash: Record | None
    hopeless: Sequence[Hopeless]
    at_limit: int
    rough_references: int
    """The number of cells whose reference cannot judge their tolerance."""


class Tally(NamedTuple):
    """Who wins on each matrix of a task."""

    contest: Contest
    """The contest on the first matrix, which describes the task."""
    wins: Sequence[tuple[Row | None, Sequence[Group]]]
    """Each winner with its matrices, the most frequent first. None is for no clear winner."""


def tallies(contests: Mapping[Group, Sequence[Contest]]) -> Iterator[Tally]:
    """Count the winners of the contests on single matrices."""
    alike: dict[Hashable, dict[Group, Contest]] = {}
    for group, found in contests.items():
        for contest in found:
            precisions = frozenset(one.row.precision for one in contest.entrants)
            alike.setdefault((contest.task, contest.measure, precisions), {})[group] = contest
    for same in alike.values():
        wins: dict[Hashable, tuple[Row | None, list[Group]]] = {}
        for group, contest in same.items():
            row = contest.winner.row if contest.winner else None
            _, groups = wins.setdefault(row.method if row else None, (row, []))
            groups.append(group)
        ordered = sorted(wins.values(), key=lambda win: (win[0] is None, -len(win[1])))
        yield Tally(next(iter(same.values())), ordered)


def findings(groups: Sequence[Group]) -> Findings:
    records = [record for group in groups for record in group.records]
    counts = collections.Counter(record["status"] for record in records)
    judged = [record for record in records if record["settings"]["steps"] is None]
    ran = [record for record in judged if record["status"] not in ("skipped", *CRASHED)]
    return Findings(
        statuses={status: counts[status] for status in STATUSES if counts[status]},
        first_crash=next((record for record in records if record["status"] in CRASHED), None),
        hopeless=[*_hopeless(ran, "derivative", "scheme"), *_hopeless(ran, "scheme", "derivative")],
        at_limit=sum(record["at_limit"] for record in records),
        rough_references=sum(not r["reference"]["judges_tol"] for r in judged if r["reference"]),
    )


def _hopeless(records: Sequence[Record], part: Part, partner: Part) -> Iterator[Hopeless]:
    """Find the components that always fail, where another succeeds with the same partner."""

    def place(r: Record) -> Hashable:
        return r[partner], r["function"], r["matrix"], r["precision"], r["seed"]

    solvable = {place(record) for record in records if solved(record)}
    for same in gather(records, lambda record: record[part]):
        name = same[0][part]
        if name and all(map(failed, same)) and not solvable.isdisjoint(map(place, same)):
            yield Hopeless(name, len(same), Figure.over(same, ERROR))
