"""Whatever way a stored study grew, each problem's times compare."""

import json
from pathlib import Path

import pytest

import matbench
from matbench._analysis.timings import seconds, together
from matbench._study.measure import PreparedProblem

SMALL = {"functions": "sign", "derivatives": "none", "n": 4, "repeats": 9, "out": "a.jsonl"}
COSTS = {"newton": 2.0, "pade1": 3.0, "pade2": 5.0, "pade[l=3]": 1.0}


@pytest.fixture(autouse=True)
def speed(tmp_path, monkeypatch):
    """A machine on which each scheme takes its cost, times the list's one item."""
    monkeypatch.chdir(tmp_path)
    factor = [1.0]

    def stopwatch(self, index, steps):
        return lambda: COSTS[self._task.cells[index].scheme.label] * factor[0]

    monkeypatch.setattr(PreparedProblem, "_stopwatch", stopwatch)
    return factor


def lines():
    return [json.loads(line) for line in Path("a.jsonl").read_text().splitlines()]


def winners():
    return [row["scheme"] for row in matbench.load_results("a.jsonl").summary() if row["winner"]]


def test_a_half_stored_problem_is_timed_again():
    options = {**SMALL, "schemes": "newton,pade1,pade2", "seeds": [0, 1]}
    first = matbench.compare(**options)
    Path("a.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines()[:5]))
    again = matbench.compare(**options)
    assert list(again[:3]) == list(first[:3])
    assert len({record["timing"]["rivals"] for record in again[3:]}) == 1
    assert winners() == ["newton"]
    assert list(matbench.compare(**options)) == list(again)
    assert len(lines()) == 8


@pytest.mark.parametrize("named", ["newton,pade1,", ""])
@pytest.mark.parametrize(("added", "winner"), [("pade2", "newton"), ("pade[l=3]", "pade[l=3]")])
def test_an_added_scheme_races_the_leader_on_a_slower_day(named, added, winner, speed):
    matbench.compare(schemes="pade1,newton", **SMALL)
    before, speed[0] = lines(), 10.0
    new = matbench.compare(schemes=named + added, **SMALL)[-1]
    assert lines() == [*before, new]
    assert new["timing"]["anchor"]["key"] == before[1]["key"]
    assert seconds(new) == pytest.approx(COSTS[added])
    assert winners() == [winner]


def test_an_added_scheme_can_be_the_next_anchor(speed):
    for number, scheme in enumerate(("newton", "pade[l=3]", "pade2"), 1):
        speed[0] = number
        matbench.compare(schemes=scheme, **SMALL)
    first, second, third = lines()
    assert third["timing"]["anchor"]["key"] == second["key"]
    assert together([first, second, third])
    assert seconds(third) == pytest.approx(COSTS["pade2"])


def test_cells_from_separate_files_are_timed_again_together():
    for scheme in ("newton", "pade1"):
        matbench.compare(schemes=scheme, **SMALL | {"out": f"{scheme}.jsonl"})
    Path("a.jsonl").write_text(Path("newton.jsonl").read_text() + Path("pade1.jsonl").read_text())
    assert not winners()
    assert together(matbench.compare(schemes="newton,pade1", **SMALL))
    assert winners() == ["newton"]
