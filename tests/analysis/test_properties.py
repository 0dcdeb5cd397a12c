"""What must hold of the standings of any records, tried on made-up ones."""

import csv
import html
import itertools
import json
import math
import random
import re
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from matbench import Results

PROBLEMS = [("m0", 0), ("m0", 1), ("m1", 0), ("m1", 1)]
OUTCOMES = ["converged"] * 5 + ["at limit", "stagnated"]
OWN = ("solved", "at_limit", "steps", "typical_error", "worst_error", "medians")

measures = st.sampled_from(["time", "flops", "error"])


def studies(outcomes):
    """For each of three or four methods, an outcome and a cost on each problem."""
    cell = st.tuples(st.sampled_from(outcomes), st.sampled_from([1, 2, 3, 5, 8, 40, 300]))
    method = st.lists(cell, min_size=len(PROBLEMS), max_size=len(PROBLEMS))
    return st.lists(method, min_size=3, max_size=4).map(
        lambda methods: dict(zip(("ash", "elm", "fir", "oak"), methods, strict=False))
    )


complete, ragged = studies(OUTCOMES), studies([*OUTCOMES, "not run"])


def record(template, scheme, problem, outcome, cost, seconds=None):
    seconds = seconds or [cost] * 9
    metrics = {"value_error": 1e-12 * cost, "time": statistics.median(seconds), "flops": cost}
    return template | {
        "scheme": scheme,
        "matrix": problem[0],
        "seed": problem[1],
        "status": "converged" if outcome == "converged" else "stagnated",
        "at_limit": outcome == "at limit",
        "bounds": [],
        "metrics": metrics,
        "timing": {"rivals": str(problem), "seconds": seconds, "workload": []},
    }


def results(template, study, only=None):
    return Results(
        record(template, scheme, problem, *cell)
        for scheme, cells in study.items()
        for problem, cell in zip(PROBLEMS, cells, strict=True)
        if cell[0] != "not run" and scheme in (only or study)
    )


def rows(found, measure):
    return {row["scheme"]: row for row in found.summary(rank_by=measure)}


def winner(found, measure):
    return next((name for name, row in rows(found, measure).items() if row["winner"]), None)


@given(study=ragged, measure=measures, shuffler=st.randoms(use_true_random=True))
def test_the_order_of_records_changes_nothing(template, study, measure, shuffler):
    found = results(template, study)
    shuffled = Results(shuffler.sample(list(found), len(found)))
    assert shuffled.summary(measure, by="matrix") == found.summary(measure, by="matrix")
    assert shuffled.summary(measure) == found.summary(measure)
    assert shuffled.render("summary", rank_by=measure) == found.render("summary", rank_by=measure)


@given(study=ragged, measure=measures)
def test_a_third_method_never_changes_what_is_said_of_two(template, study, measure):
    together = rows(results(template, study), measure)
    order, beaten = list(together), set()
    for a, b in itertools.combinations(order, 2):
        alone = rows(results(template, study, (a, b)), measure)
        for name in (a, b):
            assert [alone[name][key] for key in OWN] == [together[name][key] for key in OWN]
        if a == order[0] == next(iter(alone)) and together[a]["ratio"]:
            assert alone[b]["ratio"] == together[b]["ratio"]
        beaten |= {(x, y) for x, y in ((a, b), (b, a)) if alone[x]["winner"]}
    for name in order:
        beats_all = sum(x == name for x, _ in beaten) == len(order) - 1 > 0
        assert together[name]["winner"] == beats_all
    # No order can follow a circle of wins.
    circles = (p for k in (3, 4) for p in itertools.permutations(order, k))
    if not any(beaten.issuperset(itertools.pairwise([*p, p[0]])) for p in circles):
        assert all(order.index(x) < order.index(y) for x, y in beaten)


@given(study=complete, measure=measures, where=st.integers(0, 3), fails=st.booleans())
def test_making_a_method_worse_never_raises_it(template, study, measure, where, fails):
    cells = list(study["elm"])
    outcome, cost = cells[where]
    cells[where] = ("stagnated", cost) if fails else (outcome, 7 * cost)
    worse = study | {"elm": cells}
    before, after = (rows(results(template, one), measure) for one in (study, worse))
    assert list(after).index("elm") >= list(before).index("elm")
    assert after["elm"]["winner"] <= before["elm"]["winner"]


@given(study=ragged, measure=measures)
def test_every_format_gives_the_same_figures_and_winner(template, study, measure):
    found = Results(results(template, study), rank_by=measure)
    texts = {name: found.render(name) for name in ("table", "summary", "markdown", "latex")}
    texts["html"] = html.unescape(re.sub("<[^>]*>", " ", found._repr_html_()))
    for text in texts.values():
        named = re.search(r"Best:\s+(\w+)", text)
        assert (named and named[1]) == winner(found, measure)
        for row in found.summary():
            assert f"{row['solved']}/{row['problems'] - row['not_run']}" in text
            assert (
                row["ratio"] is None
                or not 0.1 <= row["ratio"] < 100
                or f"{row['ratio']:.2f}" in text
            )
    assert Results(json.loads(found.render("json"))).summary(measure) == found.summary()
    for line in csv.DictReader(found.render("csv").splitlines()):
        own = found.where(scheme=line["scheme"], matrix=line["matrix"])
        counted = [r for r in own if r["status"] == "converged" or r["at_limit"]] or own
        error = statistics.median(r["metrics"]["value_error"] for r in counted)
        assert float(line["value_error"]) == pytest.approx(error, rel=1e-15, abs=0)
        assert int(line["at_limit"]) == sum(r["at_limit"] for r in own)
        assert all(f"{error:.1e}" in texts[name] for name in ("table", "markdown", "html"))


@pytest.mark.parametrize(("problems", "rounds"), [(3, 9), (10, 5)])
def test_false_winners_between_twins_stay_under_one_in_a_hundred(template, problems, rounds):
    noise, trials = random.Random(0), 300

    def twin(name):
        for i in range(problems):
            seconds = [noise.lognormvariate(0, 0.2) for _ in range(rounds)]
            yield record(template, name, (f"m{i}", 0), "converged", 1, seconds)

    false = sum(Results([*twin("a"), *twin("b")]).summary()[0]["winner"] for _ in range(trials))
    assert false < trials / 100


@pytest.mark.parametrize("rounds", [4, 8, 21, 61])
def test_the_exact_chance_of_a_false_winner_on_one_problem(template, rounds):
    """Between twins, each round is won on the toss of a coin."""
    chance = 0.0
    for won in range(rounds + 1):
        ours = [(i + 1) * (0.9 if i < won else 1.1) for i in range(rounds)]
        pair = [("a", ours), ("b", [i + 1.0 for i in range(rounds)])]
        found = Results(record(template, n, PROBLEMS[0], "converged", 1, s) for n, s in pair)
        if winner(found, "time"):
            chance += math.comb(rounds, won) / 2**rounds
    assert (chance > 0) == (rounds >= 8)
    assert chance < 0.01
