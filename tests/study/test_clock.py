"""The rules of timing, with stopwatches that read no clock."""

import math
import random
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

import matbench
from matbench._analysis.timings import beats, together
from matbench._results.settings import Settings
from matbench._study import clock
from matbench_paper.schemes.newton import Newton

SMALL = {"functions": "sign", "derivatives": "none", "n": 4}


def timed(a, b, rivals="r"):
    return [
        {"timing": {"rivals": name, "seconds": seconds}, "metrics": {"time": 1.0}}
        for name, seconds in (("r", a), (rivals, b))
    ]


def test_every_round_has_every_cell_in_some_order():
    calls = []
    cells = {i: lambda i=i: calls.append(i) or 1.0 for i in range(3)}
    timings = clock.in_turns(cells, 4, Settings(repeats=40), math.inf)
    rounds = [tuple(calls[k : k + 3]) for k in range(0, 120, 3)]
    assert all(sorted(order) == [0, 1, 2] for order in rounds)
    assert {order[0] for order in rounds} == {0, 1, 2}  # fails once in 4 million runs
    assert [len(t["seconds"]) for t in timings.values()] == [40] * 3
    assert len(timings[0]["workload"]) == 40


@pytest.mark.parametrize(
    ("rivals", "seconds", "rounds"),
    [(2, 1e-4, 61), (2, 3e-3, 34), (2, 0.01, 21), (2, 0.1, 8), (2, 2, 5), (1, 0.1, 5)],
)
def test_the_briefer_the_cells_the_more_rounds_by_default(monkeypatch, rivals, seconds, rounds):
    spent = []
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: sum(spent)))
    cells = dict.fromkeys(range(rivals), lambda: spent.append(seconds) or seconds)
    timings = clock.in_turns(cells, 4, Settings(left_open=("repeats",)), math.inf)
    assert len(timings[0]["seconds"]) == rounds


def test_a_timeout_ends_default_rounds_early_but_drops_a_cell_from_those_asked_for():
    cells = {0: lambda: 0.01, 1: lambda: 0.3}
    default = clock.in_turns(cells, 4, Settings(left_open=("repeats",)), 1.0)
    assert [len(t["seconds"]) for t in default.values()] == [3, 3]
    asked = clock.in_turns(cells, 4, Settings(repeats=9), 1.0)
    assert (len(asked[0]["seconds"]), asked[1]) == (9, None)


def test_error_rates_under_drift_and_noise():
    rng = random.Random(0)

    def trial(work):
        drift = [rng.choice([1, 1.6]) for _ in range(21)]
        return timed(*([d * w * rng.lognormvariate(0, 0.04) for d in drift] for w in (1, work)))

    twins = [trial(1) for _ in range(1000)]
    assert sum(beats(a, b) or beats(b, a) for a, b in twins) <= 10
    assert sum(beats(*trial(1.1)) for _ in range(1000)) >= 900


def test_times_from_other_rounds_prove_nothing():
    assert beats(*timed([1] * 5, [2] * 5))
    assert not beats(*timed([1] * 4, [2] * 4))
    assert not beats(*timed([1] * 21, [2] * 21, rivals="later"))


@pytest.mark.parametrize("where", [{}, {"timeout": 60}])
def test_explicit_repeats_are_exact_and_emulations_untimed(where):
    *native, emulated = matbench.compare(
        schemes="newton", precisions="float64,float32,bfloat16", repeats=3, **SMALL, **where
    )
    assert together(native)
    for record in native:
        assert sorted(record["timing"]["seconds"])[1] == record["metrics"]["time"]
    assert (emulated["timing"], emulated["metrics"]["time"]) == (None, None)


def failing_on(call, fail):
    calls = []

    @dataclass(frozen=True)
    class Flaky(Newton):
        name = "flaky"

        def sign(self, X, ops):
            calls.append(1)
            if len(calls) >= call:
                fail()
            return super().sign(X, ops)

    return Flaky()


def test_a_crash_while_timing_costs_that_cell_alone():
    def abort():
        import os

        os._exit(1)

    for fail, where in ((lambda: 1 / 0, {}), (abort, {"timeout": 60})):
        good, bad = matbench.compare(
            schemes=["newton", failing_on(3, fail)], repeats=4, **SMALL, **where
        )
        assert (len(good["timing"]["seconds"]), bad["status"]) == (4, "error")


def test_a_study_cut_short_keeps_untimed_records_and_times_them_later(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    options = {**SMALL, "repeats": 2, "out": tmp_path / "results.jsonl"}
    with pytest.raises(KeyboardInterrupt):
        matbench.compare(schemes=["newton", failing_on(1, interrupt)], **options)
    (kept,) = matbench.load_results(options["out"])
    assert (kept["status"], kept["metrics"]["time"]) == ("converged", None)
    assert together(matbench.compare(schemes="newton,pade1", **options))
    assert all(record["metrics"]["time"] for record in matbench.load_results(options["out"]))


def test_every_figure_belongs_to_the_reported_step():
    options = {
        "functions": "polar",
        "schemes": "muon",
        "derivatives": "none",
        "n": 10,
        "repeats": 0,
    }
    options["metrics"] = "flops,products,steps,residual"
    (record,) = matbench.compare(max_iter=9, **options)
    assert record["best_iteration"] < record["iterations"] == 9
    (exactly,) = matbench.compare(steps=record["best_iteration"], **options)
    assert exactly["metrics"].pop("spectral_norm") > 1  # which only --steps adds
    assert exactly["metrics"] == record["metrics"]


def test_untimed_cells_keep_their_place_in_the_file(tmp_path):
    options = {**SMALL, "repeats": 1, "out": tmp_path / "results.jsonl"}
    results = matbench.compare(schemes="newton,pade1", precisions="float32,bfloat16", **options)
    assert list(matbench.load_results(options["out"])) == list(results)
