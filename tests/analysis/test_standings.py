import csv
import json
import random

import pytest

import matbench
from matbench import Results


@pytest.fixture(scope="module")
def template():
    options = {"functions": "sign", "n": 4, "schemes": "newton", "derivatives": "coupled"}
    return matbench.compare(repeats=0, **options)[0]


@pytest.fixture
def runs(template):
    """A scheme's records on matrices 0, 1, ..., with these times. None is a failure."""

    def make(scheme, times, error=1e-9, **fields):
        return [
            template
            | {"scheme": scheme, "matrix": f"m{i}", "bounds": [], "best_iteration": i + 1}
            | {"status": "converged" if time else "stagnated"}
            | {"metrics": {"value_error": error if time else 0.5, "time": time or 1e-9}}
            | {"timing": {"rivals": f"m{i}", "seconds": [time or 1e-9] * 9, "workload": []}}
            | fields
            for i, time in enumerate(times)
        ]

    return make


def table(records, *fields):
    return [tuple(row[name] for name in ("scheme", *fields)) for row in Results(records).summary()]


def words(records, format="summary"):
    return " ".join(Results(records).render(format).split())


def test_times_are_geometric_means_over_the_problems_shared_with_the_first(runs):
    records = runs("slow", [2, 8, 1000]) + runs("quick", [1, 1, None]) + runs("bad", [None] * 3)
    fields = ("solved", "problems", "time_ratio", "steps", "worst_error", "common_problems")
    assert table(records, *fields) == [
        ("slow", 3, 3, 1, 2, 1e-9, 3),
        ("quick", 2, 3, pytest.approx(1 / 4), 1.5, 0.5, 2),
        ("bad", 0, 3, None, None, 0.5, 0),
    ]
    assert "Best: slow + coupled, which solved the most problems." in words(records)
    assert "over the problems that both solved" in words(records)
    assert "mostly Python's overhead" in words(records)


def test_a_method_that_solves_little_does_not_shrink_the_set_for_the_others(runs):
    records = runs("a", [1] * 4) + runs("b", [1, 2, 2, 4]) + runs("c", [0.1, None, None, None])
    assert table(records, "time_ratio")[:2] == [("a", 1), ("b", pytest.approx(2))]


def test_zero_derivatives_do_not_pad_the_standings(runs):
    records = runs("a", [1, 1, None]) + runs("b", [None, None, 1])
    for record in records:
        record["reference"] = record["reference"] | {"zero_derivative": record["matrix"] != "m2"}
    assert table(records, "solved", "problems") == [("b", 1, 1), ("a", 0, 1)]
    assert "Left out: 2 problems whose derivative is zero." in words(records, "table")


def test_a_miss_at_the_limit_is_not_held_against_a_method(runs):
    records = runs("quick", [1, 1, None]) + runs("slow", [2, 2, None])
    records[-1] |= {"at_limit": True}
    fields = ("solved", "at_limit", "winner")
    assert table(records, *fields) == [("slow", 2, 1, True), ("quick", 2, 0, False)]
    assert "the most problems, counting those at the limit." in words(records)


def test_json_and_csv_agree_on_the_limit_where_a_rival_converges():
    options = {"functions": "sign", "schemes": "newton", "derivatives": "coupled,direct"}
    results = matbench.compare(matrices="randsvd[n=8,cond=1e9]", repeats=0, **options)
    rows = csv.DictReader(results.render("csv").splitlines())
    stored = json.loads(results.render("json"))
    assert [(int(row["at_limit"]), row["reason"] or None) for row in rows] == [
        (record["at_limit"], record["reason"]) for record in stored
    ]
    assert [row["at_limit"] for row in results.summary() if row["scheme"]] == [
        stored[0]["at_limit"]
    ]


def test_no_winner_is_named_on_times_that_prove_nothing(runs):
    apart = runs("a", [1, 1]) + runs("b", [9, 9], timing=None)
    assert "No winner: they were not timed together." in words(apart)
    assert "Too close to call" in words(runs("a", [1, 1.05]) + runs("b", [1.05, 1]))
    seeds = runs("a", [1, 2]) + runs("b", [9, 1])
    wide = words([r | {"matrix": "m", "seed": int(r["matrix"][1])} for r in seeds])
    assert "the lead of a + coupled over b + coupled may be chance" in wide
    assert "Best: a + coupled, the fastest." in words(runs("a", [1, 2]) + runs("b", [2, 3]))


def test_twins_are_rarely_told_apart(runs):
    noise = random.Random(0)

    def twin(name):
        records = runs(name, [1] * 10)
        for record in records:
            seconds = record["timing"]["seconds"] = [noise.lognormvariate(0, 0.2) for _ in range(9)]
            record["metrics"]["time"] = sorted(seconds)[4]
        return records

    assert sum(Results(twin("a") + twin("b")).summary()[0]["winner"] for _ in range(200)) <= 2


def test_an_easier_task_has_its_own_standings(runs, template):
    single = {"precision": "float32", "settings": template["settings"] | {"tol": 1e-4}}
    plain = {"derivative": "none", "reference": template["reference"] | {"derivative_error": None}}
    records = runs("a", [4, 4]) + runs("a", [1, 1], **single) + runs("a", [2, 2], **plain)
    assert table(records, "time_ratio", "tol", "value_only") == [
        ("a", 1, 1e-8, False),
        ("a", 1, 1e-4, False),
        ("a", 1, 1e-8, True),
    ]


def test_fixed_steps_rank_libraries_by_error_too(runs, template):
    fixed = {"status": "completed", "settings": template["settings"] | {"steps": 5}}
    records = runs("rough", [1, 1], 0.3, **fixed) + runs("fine", [5, 5], 0.1, **fixed)
    records += runs("call", [1, 1], 0.2, library=True, **fixed)
    assert table(records, "typical_error", "steps") == [
        ("fine", pytest.approx(0.1), 1.5),
        ("call", pytest.approx(0.2), None),
        ("rough", pytest.approx(0.3), 1.5),
    ]
    rows = csv.DictReader(Results(records).where(matrix="m0").render("csv").splitlines())
    assert [row["scheme"] for row in rows] == ["fine", "call", "rough"]
    assert "Best: fine + coupled, the most accurate." in words(records)
    shown = words(records + runs("exact", [1, 1], 1e-15, library=True, **fixed))
    assert "Best: exact + coupled, the most accurate." in shown
    assert "Of the methods that take steps: Best: fine + coupled" in shown


@pytest.mark.parametrize("format", ["table", "markdown", "latex"])
def test_several_problems_end_with_standings(runs, format):
    assert "Standings" not in words(runs("a", [1]) + runs("b", [2]), format)
    shown = words(runs("a", [1, 1]) + runs("b", [2, 2]), format)
    assert shown.index("sign of m1") < shown.index("Standings for sign") < shown.index("Best: a")


def test_the_command_prints_the_standings_alone(cli):
    shown = cli("compare", "--functions", "sign", "--n", 4, "--repeats", 0, "--format", "summary")
    assert shown.out.startswith("Standings for sign")
    assert "symplectic" not in shown.out


def test_nothing_to_rank(runs):
    assert Results([]).summary() == []
    skipped = runs("a", [1, 1], status="skipped", reason="not here")
    assert words(skipped) == words(skipped, "summary-latex") != ""
    assert "Standings" not in words(skipped, "table")


def test_a_metric_that_was_asked_for_has_its_median():
    options = {"functions": "polar", "schemes": "muon", "derivatives": "none", "n": 6, "steps": 5}
    results = matbench.compare(metrics="dual_gap", seeds="0-2", repeats=0, **options)
    middle = sorted(record["metrics"]["dual_gap"] for record in results)[1]
    assert results.summary()[0]["medians"] == {"dual_gap": middle}
    assert f"{middle:.1e}" in results.render("summary")


def test_a_breakdown_within_fixed_steps_has_no_worst_error(runs, template):
    fixed = {"status": "completed", "settings": template["settings"] | {"steps": 5}}
    records = runs("a", [1, 1, 1], 0.3, **fixed) + runs("b", [1, 1, 1], 0.1, **fixed)
    for i in (4, 5):
        records[i] |= {"status": "diverged", "reason": "step 4 broke down"}
    assert table(records, "worst_error") == [("a", 0.3), ("b", None)]
    assert "diverged b + coupled: step 4 broke down" in words(records, "table")


def test_the_winner_is_named_with_its_precision_and_unequal_work_is_noted(runs, template):
    fixed = {"status": "completed", "settings": template["settings"] | {"steps": 5}}
    records = runs("a", [1, 1], 0.1, **fixed) + runs("a", [1, 1], 0.3, precision="tf32", **fixed)
    assert "Best: a + coupled in float64" in words(records)
    assert "not equal work" not in words(records, "table")
    for record, products in zip(records, (50, 50, 20, 20), strict=True):
        record["metrics"]["products"] = products
    assert words(records, "table").count("not equal work") == 2


def test_medians_of_huge_figures_are_finite(runs):
    records = runs("a", [1, 1])
    for record in records:
        record["metrics"]["growth"] = 1.5e308
    assert table(records, "medians") == [("a", {"growth": 1.5e308})]
