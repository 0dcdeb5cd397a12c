import csv
import json
import re
from dataclasses import dataclass

import pytest

import matbench
from matbench import Metric, Results, UsageError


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


def test_an_easier_task_has_its_own_standings(runs, template):
    single = {"precision": "float32", "settings": template["settings"] | {"tol": 1e-4}}
    plain = {"derivative": "none", "reference": template["reference"] | {"derivative_error": None}}
    records = runs("a", [4, 4]) + runs("a", [1, 1], **single) + runs("a", [2, 2], **plain)
    assert table(records, "time_ratio", "tol", "value_only") == [
        ("a", 1, 1e-8, False),
        ("a", 1, 1e-4, False),
        ("a", 1, 1e-8, True),
    ]


def test_a_precision_that_cannot_reach_the_tolerance_races_alone(runs):
    double = runs("a", [2, 2]) + runs("b", [4, 4])
    single = runs("a", [3, 3], precision="float32") + runs("b", [1, 1], precision="float32")
    assert "Best: b + coupled in float32" in words(double + single)
    short = [record | {"status": "stagnated", "at_limit": True} for record in single]
    assert table(double + short, "precision", "winner") == [
        ("a", "float64", True),
        ("b", "float64", False),
        ("b", "float32", True),
        ("a", "float32", False),
    ]


def measured(records, name, values, **fields):
    return [
        record | {"metrics": {"value_error": 1e-9, name: value}} | fields
        for record, value in zip(records, values, strict=True)
    ]


def test_a_library_with_no_flops_does_not_hide_the_best_of_the_others(runs):
    records = runs("call", [1], library=True) + runs("dear", [1]) + runs("cheap", [1])
    records = measured(records, "flops", [None, 200, 100])
    assert not any(won for _, won in table(records, "winner"))
    assert "No winner: call + coupled had no flops to compare." in words(records)
    assert "Best of the others: cheap + coupled, with the fewest flops." in words(records)


@pytest.mark.parametrize(
    ("ours", "spread", "wins"),
    [
        ([5, 11, 11], {}, True),
        ([5, 11, 11], {"energy": [1, 20]}, False),
        ([-1, 30, 30], {}, False),
    ],
)
def test_a_mean_decides_only_between_exact_positive_counts(runs, template, ours, spread, wins):
    declared = template["descriptions"]["flops"] | {"label": "energy", "unit": "J"}
    records = runs("a", [1] * 3) + runs("b", [1] * 3)
    fields = {"descriptions": {"energy": declared}, "spread": spread}
    results = Results(measured(records, "energy", [*ours, 10, 10, 10], **fields))
    assert [row["winner"] for row in results.summary("energy")] == [wins, False]


def test_a_profile_has_no_ratio_to_zero_or_across_a_sign(runs):
    records = measured(runs("a", [1] * 3) + runs("b", [1] * 3), "flops", [0, -1, 2, 5, 5, 1])
    (axes,) = Results(records).plot(rank_by="flops").axes
    shares = {line.get_label()[0]: max(line.get_ydata()) for line in axes.lines}
    assert (shares["a"], shares["b"]) == (1, pytest.approx(1 / 3))
    assert axes.get_xlim()[1] < 3


def test_a_ranking_by_nearness_to_zero_shows_sizes(runs, template):
    declared = template["descriptions"]["flops"] | {"label": "gap", "unit": "", "better": "zero"}
    records = runs("wild", [1] * 3) + runs("calm", [1] * 3)
    records = measured(records, "gap", [-8, 1, 8, 2, 0.5, 2], descriptions={"gap": declared})
    shown = " ".join(Results(records).render("summary", rank_by="gap").split())
    assert "|gap|" in shown
    assert "calm 3/3 1.00 2 2 1.0e-09 wild 3/3 3.17 2 8 1.0e-09" in shown
    assert "Best: calm + coupled, with gap nearest to zero." in shown


def test_the_legend_says_what_the_tolerance_bounds(runs, template):
    stopped = runs("a", [1], settings=template["settings"] | {"stop": "residual"})
    assert "tolerance bounds the residual" in words(stopped, "table")
    assert "tolerance bounds" not in words(runs("a", [1]), "table")


def test_seeds_from_several_runs_in_an_old_file_are_noted(runs, template):
    again = {"seed": 1, "provenance": template["provenance"] | {"command": "again"}}
    assert "too old" not in words(runs("a", [1]) + runs("a", [1], **again))
    assert "too old" not in words(runs("a", [1], code=None) + runs("a", [1], code=None, seed=1))
    old = runs("a", [1], code=None) + runs("a", [1], code=None, **again)
    assert "The seeds of a come from several runs, in a file too old" in words(old)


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
    assert "Best of those that take steps: fine + coupled" in shown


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
    assert results.summary()[0]["medians"]["dual_gap"] == middle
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


def test_a_failing_bystander_picks_no_winner(runs):
    pair = runs("easy", [1, 1, 8, 8]) + runs("even", [2, 2, 2, 2])
    for records in (pair, pair + runs("frail", [3, 3, None, None])):
        assert table(records, "time_ratio", "winner")[:2] == [
            ("even", 1, False),
            ("easy", pytest.approx(2**0.5), False),
        ]
        crossover = "even + coupled is better on m2, m3 (up to 4.0×), and easy + coupled on m0, m1"
        assert crossover in words(records)


def test_no_method_wins_because_its_rival_was_not_run(runs):
    records = runs("often", [2] * 6) + runs("twice", [1, 1])
    assert table(records, "not_run", "winner") == [("twice", 4, True), ("often", 0, False)]
    assert "compared on the problems that both were run on" in words(records)
    assert "run on different problems" in words(records[2:])


def test_versions_of_the_code_are_never_pooled(runs, template):
    later = {"code": "edited", "provenance": template["provenance"] | {"date": "9999"}}
    records = runs("a", [1], seed=1, **later) + runs("a", [2])
    assert table(records, "version", "solved") == [("a", 1, 1), ("a", 2, 1)]
    for format in ("table", "markdown", "latex"):
        assert "(version 2)" in words(records, format)
        assert "changed between runs" in words(records, format)


def test_a_run_that_gave_nan_is_the_worst(runs):
    records = runs("a", [1, 1, 1], 4.7e-16)
    records[1] |= {"status": "diverged", "metrics": {"value_error": None, "time": None}}
    assert table(records, "worst_error") == [("a", None)]
    assert "no answer" in words(records)
    assert "4.7e-16" not in words(records)


def test_the_limit_heads_a_table_only_where_it_holds(runs):
    def seeds(scheme, errors, limits):
        return [
            run | {"matrix": "m", "seed": i, "at_limit": limit, "metrics": {"value_error": error}}
            for i, (run, error, limit) in enumerate(
                zip(runs(scheme, [None] * 2), errors, limits, strict=True)
            )
        ]

    stable = seeds("stable", [1e-6, 1e-6], [True, True])
    shown = words(stable + seeds("lucky", [2e-6, 1e-3], [True, False]), "table")
    assert "(as accurate as this matrix allows: stable + coupled)" in shown
    assert "(within what rounding A could cause on 1 of 2 seeds: lucky + coupled)" in shown
    shown = words(stable + seeds("rough", [1e-4, 1e-4], [True, True]), "table")
    assert "(within what rounding A could cause: rough + coupled)" in shown


@pytest.mark.parametrize(("hidden", "winners"), [(10, []), (300, ["open"])])
def test_an_incomplete_count_never_wins(runs, hidden, winners):
    records = runs("open", [1, 1]) + runs("closed", [1, 1], incomplete=["flops"])
    for record, flops in zip(records, (100, 100, hidden, hidden), strict=True):
        record["metrics"] = {"value_error": 1e-9, "flops": flops}
    assert [name for name, _ in table(records, "winner")] == ["open", "closed"]
    assert [name for name, won in table(records, "winner") if won] == winners
    assert all(f">{hidden}" in words(records, format) for format in ("table", "summary"))


def test_a_method_added_later_is_compared_through_the_leader(runs):
    stored = runs("leader", [2, 2], key="k") + runs("last", [8, 8])

    def later(seconds):
        """On a day when the leader takes 20."""
        added = runs("new", [seconds] * 2)
        for record in added:
            anchor = {"key": "k", "rivals": record["matrix"], "time": 2, "seconds": [20] * 9}
            record["timing"] |= {"rivals": "later", "anchor": anchor}
        return [(n, round(r, 9), w) for n, r, w in table(stored + added, "time_ratio", "winner")]

    assert later(10) == [("new", 1, True), ("leader", 2, False), ("last", 8, False)]
    assert later(40) == [("leader", 1, True), ("new", 2, False), ("last", 4, False)]


@dataclass(frozen=True)
class Haste(Metric):
    name = "haste"
    better, label, unit = "higher", "Speed", "1/step"

    def overall(self, run):
        return 1 / run.best.index


@pytest.fixture(scope="module")
def untimed():
    options = {"functions": "sign", "schemes": "newton,pade2", "derivatives": "none"}
    return matbench.compare(n=[6, 8], repeats=0, metrics=[Haste(), "condition"], **options)


def winners(rows):
    return [(row["group"], row["scheme"]) for row in rows if row["winner"]]


def test_any_metric_with_a_direction_can_rank(untimed):
    cheapest = min(untimed.where(n=8), key=lambda record: record["metrics"]["flops"])["scheme"]
    assert winners(untimed.where(n=8).summary()) == [(None, cheapest)]
    assert winners(untimed.summary(rank_by="steps")) == [(None, "pade2")]
    assert winners(untimed.summary(rank_by="haste", by="n")) == [(6, "pade2"), (8, "pade2")]
    shown = " ".join(untimed.render(rank_by="haste").split())
    assert "Best: pade2, with the highest Speed." in shown
    assert "Speed (1/step)" in untimed.render("markdown")
    assert "Speed ratio" in untimed.plot(rank_by="haste").axes[0].get_xlabel()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank_by": "condition"}, "which way is better"),
        ({"rank_by": "residual"}, "measured first, with --metrics"),
        ({"by": "con"}, "Did you mean 'cond'"),
        ({"by": ["n"]}, "unknown field or parameter"),
        ({"digits": 0}, "from 1 to 17"),
    ],
)
def test_a_question_that_the_records_cannot_answer_is_refused(untimed, options, message):
    with pytest.raises(UsageError, match=message):
        untimed.render(**options)


@pytest.mark.parametrize(
    ("wanted", "count"),
    [
        ({"n": 6}, 2),
        ({"cond": "8e1", "scheme": ["newton", "other"]}, 2),
        ({"matrix": "symplectic"}, 4),
        ({"matrix": "symplectic[cond=80,n=8]", "precision": "float64"}, 2),
        ({"matrix.n": 7}, 0),
        ({"n": "5-7", "max-iter": 100}, 2),
    ],
)
def test_where(untimed, wanted, count):
    assert len(untimed.where(**wanted)) == count


def test_a_name_of_two_parameters_means_the_one_that_is_set():
    options = {"functions": "polar", "derivatives": "none", "repeats": 0}
    results = matbench.compare(matrices="randsvd[n=4]", schemes="pade[l=1,m=2]", **options)
    assert len(results.where(m=2)) == 1


def test_methods_that_lack_the_parameter_are_headed_so(untimed):
    assert "to 1e-08, no form" in untimed.render("summary", by="form")


def test_each_precision_and_each_number_of_steps_has_its_verdict(cli):
    study = "--functions polar --matrices gradient[m=128,n=64,decay=[0.5,2]] --derivatives none"
    study += " --schemes muon[schedule=[you,cans]] --precisions float32,bfloat16 --steps 3,5"
    shown = cli("compare", *study.split(), "--repeats", 0, "--out", "r.jsonl").out
    assert shown.count("Standings for polar") == 4
    flags = "--where steps=[5,7] --where precision=bfloat16 --format summary --digits 4"
    shown = " ".join(cli("report", "r.jsonl", *flags.split()).out.split())
    assert shown.startswith("Standings for polar, value only, after 5 steps, in bfloat16")
    assert re.search(
        r"you\] is better on decay=0.5 \S+ and muon\[schedule=cans\] on decay=2", shown
    )
    rows = matbench.load_results("r.jsonl").where(steps=5, precision="bfloat16")
    assert f"{rows.summary()[0]['typical_error']:.3e}" in shown
    assert winners(rows.summary(by="decay")) == [
        (0.5, "muon[schedule=you]"),
        (2, "muon[schedule=cans]"),
    ]
    worst = max(r["metrics"]["spectral_norm"] for r in rows.where(schedule="cans"))
    assert f"{worst:.3f}" in shown
    for flag, message in (("steps=4", "Its values: 3, 5"), ("steps", "NAME=VALUE")):
        ran = cli("report", "r.jsonl", "--where", flag)
        assert (ran.code, message in ran.err) == (2, True)


def test_the_command_measures_what_it_ranks_by(cli):
    study = ["compare", "--functions", "sign", "--n", 4, "--derivatives", "none", "--repeats", 0]
    assert "residual ratio" in cli(*study, "--rank-by", "residual", "--format", "markdown").out
    assert cli(*study, "--by", "nothing", "--out", "r.jsonl")[:2] == (2, "")
