import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import matbench
from matbench._algebra.flops import Tally
from matbench._registry.defaults import DISTRIBUTION
from matbench._registry.registry import Registry
from matbench._tracking import cases, gate
from matbench._tracking.project import Reading
from matbench.tracking import suite
from matbench_linalg import square_root

SUITE = suite(DISTRIBUTION)


def tracked(case, what):
    benchmark = case()
    benchmark.setup()
    return getattr(benchmark, f"track_{what}")()


def test_every_component_is_tracked():
    for entry in Registry.installed().entries:
        prefix = f"{entry.kind}_{entry.component.name}".replace("-", "_")
        assert entry.package != DISTRIBUTION or any(name.startswith(prefix) for name in SUITE)


def test_counts_are_those_of_a_study():
    (record,) = matbench.compare(
        functions="sign", schemes="pade2", derivatives="coupled", metrics="flops", repeats=0
    )
    assert tracked(SUITE["scheme_pade2_sign"], "steps") == record["iterations"]
    assert tracked(SUITE["scheme_pade2_sign"], "flops") == record["metrics"]["flops"]


def test_rounding_is_clamped_and_a_real_loss_is_not(monkeypatch):
    sound, solve = tracked(SUITE["function_sqrt"], "error"), square_root.sylvester
    assert sound == tracked(SUITE["function_polar"], "error") > 0
    monkeypatch.setattr(square_root, "sylvester", lambda *arguments: solve(*arguments) * (1 + 1e-9))
    assert tracked(SUITE["function_sqrt"], "error") > 10 * sound


@pytest.mark.parametrize(
    ("name", "bits", "timed"), [("float32", 24, True), ("tf32", 11, False), ("bfloat16", 8, False)]
)
def test_a_precision_is_tracked_at_its_own_rounding(name, bits, timed):
    case = SUITE[f"precision_{name}"]
    assert 2.0**-bits / 2 < tracked(case, "error") < 30 * 2.0**-bits
    assert tracked(case, "products") == tracked(SUITE["precision_float64"], "products") > 0
    assert hasattr(case, "time_run") == timed


def test_a_precision_is_timed_on_the_steps_that_are_counted():
    case, tally = SUITE["precision_float32"](), Tally()
    case.setup()
    tally.during(case.time_run)
    assert tally.products == case.track_products()


def test_working_memory_is_what_the_work_holds(monkeypatch):
    sound, solve = tracked(SUITE["function_sqrt"], "memory"), cases.frechet

    def wasteful(function, A, E):
        return np.ones((5, *A.shape)), solve(function, A, E)

    monkeypatch.setattr(cases, "frechet", wasteful)
    grown = tracked(SUITE["function_sqrt"], "memory") - sound
    assert grown == pytest.approx(5 * 8 * cases._KERNEL_SIZE**2, rel=0.02)
    assert grown > 0.2 * sound


def test_every_benchmark_has_a_title_of_its_own():
    titles = [
        (name.partition("_")[0], getattr(case, method).pretty_name)
        for name, case in SUITE.items()
        for method in dir(case)
        if method.startswith(("time_", "track_", "peakmem_"))
    ]
    assert len(set(titles)) == len(titles)
    assert ("scheme", "denman-beavers, sqrt: steps") in titles


def test_a_component_that_a_commit_lacks_is_skipped():
    absent = SUITE["__getattr__"]("scheme_of_the_future_sign")
    assert callable(absent.track_steps)
    with pytest.raises(NotImplementedError):
        absent().setup()
    with pytest.raises(AttributeError):
        SUITE["__getattr__"]("setup")


@pytest.mark.parametrize("has_suite", [True, False])
def test_asv_skips_what_an_older_commit_lacks(has_suite):
    pytest.importorskip("asv_runner")
    code = f"""
import sys
from asv_runner.discovery import get_benchmark_from_name
if not {has_suite}:
    sys.modules["matbench.tracking"] = None
for kind in {sorted({name.partition("_")[0] for name in SUITE} - {""})}:
    for method in ("time_run", "track_steps", "peakmem_run"):
        benchmark = get_benchmark_from_name(sys.argv[1], f"suite.{{kind}}_new.{{method}}")
        assert benchmark.do_setup(), "not skipped"
"""
    folder = Path(__file__).parents[2] / "benchmarks"
    ran = subprocess.run([sys.executable, "-c", code, folder], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.count("skipped") == 18


def test_an_unknown_distribution():
    with pytest.raises(matbench.UsageError, match=DISTRIBUTION):
        suite("matbench-frechett")


@pytest.mark.parametrize("name", ["dual_gap", "coupled_gap", "order", "products"])
def test_a_metric_is_tracked_on_a_cell_that_it_applies_to(name):
    value = tracked(SUITE[f"metric_{name}_trial"], "value")
    assert value == pytest.approx(2, abs=0.1) if name == "order" else value > 0
    assert "metric_condition_trial" not in SUITE


@pytest.mark.parametrize(("new", "fails"), [(3.0, False), (1.7, False), (1.5, True)])
def test_the_gate_reads_a_metrics_declarations_from_asv(new, fails):
    discovery = pytest.importorskip("asv_runner.discovery")
    name = "suite.metric_order_trial.track_value"
    listed = vars(
        discovery.get_benchmark_from_name(str(Path(__file__).parents[2] / "benchmarks"), name)
    )
    readings = (Reading(name, "", "env", "1", value) for value in (2.0, new))
    assert gate.change(*readings, {name: listed}).fails == fails
