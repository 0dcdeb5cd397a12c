import copy
import json
from pathlib import Path

import pytest

import matbench


@pytest.fixture(scope="module")
def measured():
    options = {"functions": "sign", "schemes": "newton", "derivatives": "coupled"}
    return matbench.compare(n=6, repeats=0, **options)[0]


@pytest.fixture
def record(measured):
    """Makes a converged record. A keyword is a field, a setting, or else a metric."""

    def make(time=(0.99, 1.0, 1.01), machine="a", shared=False, floor=1e-16, **edits):
        made = copy.deepcopy(measured) | {"iterations": 7, "bounds": [], "history": {}}
        made["metrics"] = {"value_error": 1e-12, "group_error": 1e-14, "time": time[len(time) // 2]}
        made["spread"] = {"time": [time[0], time[-1]]} if len(time) > 1 else {}
        made["provenance"]["machine"]["id"] = machine
        made["provenance"]["shared_machine"] = shared
        made["reference"]["value_error"] = floor
        for name, value in edits.items():
            next((d for d in (made, made["settings"]) if name in d), made["metrics"])[name] = value
        return made

    return make


@pytest.fixture
def diff(cli):
    """Compares records as lines with records as an array."""

    def run(old, new, *flags):
        Path("old.jsonl").write_text("".join(json.dumps(record) + "\n" for record in old))
        Path("new.json").write_text(json.dumps(new))
        return cli("diff", "old.jsonl", "new.json", *flags)

    return run


def findings(diff, old, new, *flags):
    ran = diff(old, new, "--format", "json", *flags)
    found = [(change["quantity"], change["verdict"]) for change in ran.json["changes"]]
    assert ran.code == (3 if any(verdict == "regression" for _, verdict in found) else 0)
    return found


SLOW = (1.9, 2.0, 2.1)
BOUND = {"bounds": ["value_error"]}
STAGNATED, DIVERGED = {"status": "stagnated"}, {"status": "diverged"}

WORSE = [
    *(({}, {"status": s}, "status") for s in ("stagnated", "max-iter", "skipped", "timeout")),
    (STAGNATED, DIVERGED, "status"),
    (DIVERGED, {"status": "error"}, "status"),
    ({}, {"iterations": 8}, "iterations"),
    ({}, {"value_error": 2e-11}, "value_error"),
    ({"value_error": 0}, {}, "value_error"),
    (BOUND | {"value_error": 3e-14}, {}, "value_error"),
    (STAGNATED | {"value_error": 1e-7}, STAGNATED | {"value_error": 1e-3}, "value_error"),
    ({}, {"group_error": 1e-10}, "group_error"),
    ({"my_error": 1e-9}, {"my_error": 1e-7}, "my_error"),
    ({}, {"time": SLOW}, "time"),
    ({"time": (9e-4, 1e-3, 1.1e-3)}, {"time": (4.5e-3, 5e-3, 5.5e-3)}, "time"),
    ({"time": (0.019, 0.02, 0.021)}, {"time": (0.04, 0.045, 0.05)}, "time"),
]
NOISE = [
    ({}, {}),
    ({}, {"value_error": 9e-12}),
    ({"value_error": 1e-16}, {"value_error": 5e-14}),
    ({"value_error": 1e-15}, {"value_error": 1e-11, "floor": 5e-12}),
    (BOUND | {"value_error": 1e-14}, BOUND | {"value_error": 1e-9}),
    ({}, BOUND | {"value_error": 1e-9}),
    ({"group_error": 1e-16}, {"group_error": 3e-13}),
    (DIVERGED | {"group_error": 1e3}, DIVERGED | {"group_error": 1e90}),
    (STAGNATED, STAGNATED | {"iterations": 30}),
    ({"score": 1}, {"score": 1000}),
    ({}, {"time": (1.8, 1.9, 2.0)}),
    ({}, {"time": (1.0, 3.0, 4.0)}),
    ({"time": (9e-4, 1e-3, 1.1e-3)}, {"time": (2.9e-3, 3e-3, 3.1e-3)}),
    ({"time": (0.019, 0.02, 0.021)}, {"time": (0.03, 0.045, 0.09)}),
]


@pytest.mark.parametrize(("old", "new", "quantity"), WORSE)
def test_a_regression_is_an_improvement_backwards(diff, record, old, new, quantity):
    assert findings(diff, [record(**old)], [record(**new)]) == [(quantity, "regression")]
    assert findings(diff, [record(**new)], [record(**old)]) == [(quantity, "improvement")]


@pytest.mark.parametrize(("old", "new"), NOISE)
def test_noise_is_not_reported_either_way(diff, record, old, new):
    assert findings(diff, [record(**old)], [record(**new)]) == []
    assert findings(diff, [record(**new)], [record(**old)]) == []


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("stagnated", "max-iter", "change"),
        ("error", "timeout", "change"),
        ("skipped", "diverged", "change"),
        ("diverged", "skipped", "change"),
        ("error", "skipped", "change"),
        ("skipped", "error", "regression"),
    ],
)
def test_moves_between_failures(diff, record, old, new, verdict):
    assert findings(diff, [record(status=old)], [record(status=new)]) == [("status", verdict)]


@pytest.mark.parametrize(
    ("edits", "verdict"),
    [({"value_error": 5e-9}, "change"), ({"value_error": 1e-5, "tol": 1e-4}, "regression")],
)
def test_stopping_a_step_sooner_is_no_loss_within_the_old_tolerance(diff, record, edits, verdict):
    found = findings(diff, [record()], [record(iterations=6, **edits)])
    assert found == [("iterations", "improvement"), ("value_error", verdict)]


@pytest.mark.parametrize(("earlier", "verdict"), [(1e-9, "change"), (1e-14, "regression")])
def test_stopping_sooner_excuses_only_an_error_that_was_falling(diff, record, earlier, verdict):
    old = record(my_error=1e-14, history={"my_error": [earlier] * 6 + [1e-14]})
    assert ("my_error", verdict) in findings(diff, [old], [record(my_error=1e-9, iterations=6)])


def test_an_error_that_is_no_longer_finite_is_shown(diff, record):
    assert "group_error 1.0e-14 → none" in diff([record()], [record(group_error=None)]).out


@pytest.mark.parametrize(
    ("edits", "warning"),
    [
        ({"machine": "b"}, "machines differ"),
        ({"threads": 4}, "threads was 1 and is 4"),
        ({"shared": True}, "shared its machine"),
        ({"time": (2.0,)}, "single repeat"),
    ],
)
def test_times_that_prove_nothing_are_shown_but_not_judged(diff, record, edits, warning):
    new = record(**{"time": SLOW} | edits)
    assert findings(diff, [record()], [new]) == [("time", "change")]
    ran = diff([record()], [new | {"iterations": 9}])
    assert ran.code == 3
    assert warning in ran.err


def test_a_noisy_run_casts_doubt_on_its_steady_cells_too(diff, record):
    old = [record(seed=seed, time=(0.019, 0.02, 0.021)) for seed in range(3)]
    new = [record(time=(0.059, 0.06, 0.061)), *old[1:]]
    assert findings(diff, old, new) == [("time", "regression")]
    new[2] = record(seed=2, time=(0.019, 0.02, 0.08))
    assert findings(diff, old, new) == []
    assert "unsteady" in diff(old, new).err


def test_another_problem_under_the_same_name_is_warned_of(diff, record):
    new = record(residual=0.0)
    new["problem"]["digest"] = "other"
    new["parameters"]["scheme"]["scaling"] = "norm"
    ran = diff([record()], [new])
    assert ran.code == 0
    for part in ("entries of symplectic[", "parameters of newton", "only one file has residual"):
        assert part in ran.err


def test_the_factors_can_be_set(diff, record):
    old, new = [record()], [record(time=(1.3, 1.4, 1.5), value_error=3e-12)]
    assert findings(diff, old, new, "--time-factor", 1.2) == [("time", "regression")]
    assert findings(diff, old, new, "--error-factor", 2) == [("value_error", "regression")]
    assert findings(diff, old, [record(time=SLOW)], "--time-factor", "inf") == []


def test_a_cell_held_twice_is_paired_by_its_settings(diff, record):
    loose, tight = record(), record(tol=1e-12, iterations=9)
    assert findings(diff, [loose, tight], [tight, loose]) == []
    found = diff([loose, tight], [loose], "--format", "json").json
    assert (found["changes"], len(found["only_old"]), found["warnings"]) == ([], 1, [])


def test_the_latest_run_in_a_file_counts(diff, record):
    assert findings(diff, [record()], [record(iterations=9, key="earlier"), record()]) == []


def test_the_report(diff, record):
    name = "[bold]x\x1b[2J\n"
    old = [record(scheme=name, value_error=3e-14, **BOUND), record(seed=1), record(seed=2)]
    new = [record(scheme=name), record(seed=1, iterations=6), record(seed=3, scheme=None)]
    assert diff(old, new).out.splitlines() == [
        "Regressions",
        "  sign of symplectic[n=6,cond=80], seed 0",
        "    [bold]x\ufffd[2J + coupled  value_error <3.0e-14 → 1.0e-12",
        "",
        "Improvements",
        "  sign of symplectic[n=6,cond=80], seed 1",
        "    newton + coupled  steps 7 → 6",
        "",
        "Only in old.jsonl",
        "  sign of symplectic[n=6,cond=80], seed 2",
        "    newton + coupled  converged",
        "",
        "Only in new.json",
        "  sign of symplectic[n=6,cond=80], seed 3",
        "    coupled  converged",
        "",
        "2 cells compared: 1 regression, 1 improvement, 1 only in old.jsonl, 1 only in new.json.",
    ]
    change = diff(old, new, "--format", "json").json["changes"][0]
    wanted = {"scheme": name, "old": 3e-14, "new": 1e-12, "old_is_bound": True}
    assert wanted.items() <= change.items()


def test_equal_files_need_one_line(diff, record):
    assert diff([record()], [record()]) == (0, "1 cell compared: no regressions.\n", "")


def test_bad_input_exits_2(diff, cli, record):
    Path("notes.txt").write_text("hello\n")
    for ran, cause in [
        (diff([record()], [record(seed=1)]), "no cell in common"),
        (diff([], [record()]), "old.jsonl holds no results"),
        (diff([record()], [record()], "--time-factor", 1), "not a number above 1"),
        (diff([record()], [record()], "--error-factor", "nan"), "not a number above 1"),
        (cli("diff", "old.jsonl", "absent"), "cannot read absent"),
        (cli("diff", "old.jsonl", "notes.txt"), "not a matbench results file"),
    ]:
        assert (ran.code, ran.out) == (2, "")
        assert cause in ran.err


def beside_workload(record, seconds, workload, noise=0.02):
    """A record whose rounds, and the workload's, wander by `noise` around these times."""
    wander = [1 + noise * k for k in (-1, 0.5, 0, 1, -0.5, 0.2, -0.2, 0.8, -0.8)]
    rounds = [seconds * w for w in wander]
    timing = {"rivals": "r", "seconds": rounds, "workload": [workload] * len(rounds)}
    return record(time=sorted(rounds), timing=timing)


@pytest.mark.parametrize(
    ("seconds", "workload", "noise", "found"),
    [
        (1.3e-3, 1e-3, 0.02, [("time", "regression")]),
        (1e-3, 1e-3 / 1.3, 0.02, [("time", "regression")]),  # on a faster day
        (0.7e-3, 1e-3, 0.02, [("time", "improvement")]),
        (2.5e-3, 2.5e-3, 0.02, []),  # the machine is slower, and not the code
        (1.1e-3, 1e-3, 0.02, []),
        (1.3e-3, 1e-3, 0.6, []),
        (9e-3, 9e-3, 0.02, [("time", "regression")]),  # as when the BLAS has been swapped
    ],
)
def test_times_are_judged_beside_the_workload(diff, record, seconds, workload, noise, found):
    old, new = (
        beside_workload(record, 1e-3, 1e-3),
        beside_workload(record, seconds, workload, noise),
    )
    assert findings(diff, [old], [new]) == found


@pytest.mark.parametrize(
    ("metric", "old", "same", "more"),
    [("flops", 1e6, 1.001e6, 1.1e6), ("products", 15, 15, 16), ("peak_memory", 1e6, 1.05e6, 1.3e6)],
)
def test_counted_costs(diff, record, metric, old, same, more):
    before = [record(**{metric: old})]
    assert findings(diff, before, [record(**{metric: same})]) == []
    assert findings(diff, before, [record(**{metric: more})]) == [(metric, "regression")]


def test_a_budget_in_low_precision(diff, record):
    cell = {"status": "completed", "precision": "bfloat16", "tol": 0.06, "steps": 5}
    old = [record(value_error=0.1, **cell), record()]
    assert findings(diff, old, [record(value_error=0.11, **cell), record()]) == []
    new = [record(value_error=0.2, **cell), record()]
    assert findings(diff, old, new) == [("value_error", "regression")]
    assert "newton + coupled in bfloat16" in diff(old, new).out
    assert findings(diff, old, [record(**cell | DIVERGED, value_error=0.1)]) == [
        ("status", "regression")
    ]


def test_a_failed_run_is_not_blamed_for_the_step_that_it_reports(diff, record):
    history = {"value_error": [1e-3, 1e-9, 1e-14]}
    old, new = (record(**STAGNATED, history=history, value_error=e) for e in (1e-14, 1e-9))
    assert findings(diff, [old], [new]) == []


def declared(record, better, slack=2.0):
    about = {
        "better": better,
        "label": "Score",
        "unit": "",
        "slack": slack,
        "note": "",
        "worst": False,
    }
    return record | {"descriptions": record["descriptions"] | {"score": about}}


@pytest.mark.parametrize(
    ("better", "old", "same", "worse"),
    [
        ("lower", 1, 1.9, 1000),
        ("lower", -1, -0.6, 1),
        ("lower", 0, 1e-15, 1e-3),
        ("higher", 10, 5.1, 0.01),
        ("zero", 1e-3, -1.5e-3, -1),
    ],
)
def test_a_plugins_metric_is_judged_as_it_declares(diff, record, better, old, same, worse):
    old, same, worse = ([declared(record(score=value), better)] for value in (old, same, worse))
    assert findings(diff, old, same) == []
    assert findings(diff, old, worse) == [("score", "regression")]
    assert findings(diff, worse, old) == [("score", "improvement")]


def test_a_dual_gap_is_judged_by_its_size(diff, record):
    assert findings(diff, [record(dual_gap=1e-6)], [record(dual_gap=-1e-6)]) == []
    assert findings(diff, [record(dual_gap=1e-6)], [record(dual_gap=-1e-3)]) == [
        ("dual_gap", "regression")
    ]


def test_a_cell_at_the_limit_is_judged_as_solved(diff, record):
    limited = STAGNATED | {"at_limit": True}
    old = [record(best_iteration=41, iterations=50, flops=1e6, **limited)]
    assert (
        findings(diff, old, [record(best_iteration=41, iterations=70, flops=1e6, **limited)]) == []
    )
    assert findings(diff, old, [record(best_iteration=131, flops=3e6, **limited)]) == [
        ("iterations", "regression"),
        ("flops", "regression"),
    ]
    assert findings(diff, old, [record(flops=1e6, **STAGNATED)]) == [("status", "regression")]


def test_a_count_that_became_incomplete_is_no_improvement(diff, record):
    new = record(flops=1e5, incomplete=["flops"])
    assert findings(diff, [record(flops=1e6)], [new]) == [("flops", "change")]


@pytest.mark.parametrize(("axis", "values"), [("scale", (1e-3, 1.0, 1e3)), ("steps", (3, 5, 7))])
def test_the_points_of_an_axis_are_paired_alone(diff, record, axis, values):
    low, middle, high = (record(**{axis: value}) for value in values)
    ran = diff([low, middle], [middle | {"iterations": 9}, high])
    assert f"seed 0, {axis} {values[1]:g}\n" in ran.out
    assert "1 cell compared: 1 regression, 1 only in old.jsonl, 1 only in new.json." in ran.out
