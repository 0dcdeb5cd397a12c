"""What a study shows at a glance. A finding that the records do not support is left out."""

import collections
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from matbench._analysis.measures import ERROR
from matbench._analysis.rows import Figure, Group, Row, failed, solved
from matbench._analysis.standings import Contest
from matbench._analysis.stats import gather
from matbench._results.records import CRASHED, STATUSES, Part, Record, Status


class Unsolving(NamedTuple):
    """A scheme or derivative method that solved nothing, where another in its place did."""

    name: str
    cells: int
    errors: Figure | None


class Findings(NamedTuple):
    statuses: dict[Status, int]
    first_crash: Record | None
    unsolving: Sequence[Unsolving]
    at_limit: int
    rough_references: int
    """The number of cells whose reference cannot judge their tolerance."""


class Tally(NamedTuple):
    """Who wins on each matrix of a task. A row of None stands for no clear winner."""

    contest: Contest
    """That of the first matrix."""
    wins: Sequence[tuple[Row | None, Sequence[Group]]]


def tallies(contests: Mapping[Group, Sequence[Contest]]) -> Iterator[Tally]:
    """Count the winners of the contests on single matrices, the most frequent first."""

    def division(held: tuple[Group, Contest]) -> Hashable:
        contest = held[1]
        return contest.task, contest.measure, frozenset(o.row.precision for o in contest.entrants)

    every = ((g, c) for g, found in contests.items() for c in found)
    for same in gather(every, division):
        winners = {group: c.winner.row if c.winner else None for group, c in same}
        wins = gather(winners.items(), lambda item: item[1] and item[1].method)
        wins.sort(key=lambda won: (won[0][1] is None, -len(won)))
        yield Tally(same[0][1], [(won[0][1], [group for group, _ in won]) for won in wins])


def findings(groups: Sequence[Group]) -> Findings:
    records = [record for group in groups for record in group.records]
    counts = collections.Counter(record["status"] for record in records)
    judged = [record for record in records if record["settings"]["steps"] is None]
    ran = [record for record in judged if record["status"] not in ("skipped", *CRASHED)]
    return Findings(
        {status: counts[status] for status in STATUSES if counts[status]},
        next((record for record in records if record["status"] in CRASHED), None),
        [*_unsolving(ran, "derivative", "scheme"), *_unsolving(ran, "scheme", "derivative")],
        sum(record["at_limit"] for record in records),
        sum(not r["reference"]["judges_tol"] for r in judged if r["reference"]),
    )


def _unsolving(records: Sequence[Record], part: Part, partner: Part) -> Iterator[Unsolving]:
    def place(record: Record) -> tuple[object, ...]:
        return (
            record[partner],
            record["function"],
            record["matrix"],
            record["precision"],
            record["seed"],
        )

    solvable = {place(record) for record in records if solved(record)}
    for same in gather(records, lambda record: record[part]):
        name = same[0][part]
        if name and all(map(failed, same)) and not solvable.isdisjoint(map(place, same)):
            yield Unsolving(name, len(same), Figure.over(same, ERROR))
