import statistics
from pathlib import Path

import numpy as np
import pytest

import matbench
from matbench._study.measure import PreparedProblem
from matbench._study.outcomes import unmeasured
from matbench_paper.reproduction import figures, report
from matbench_paper.reproduction.claims import claims
from matbench_paper.reproduction.experiment import Case, Variant

PAPER = Case("sign", "symplectic", 400, 80.0)
NEWTON, PADE1 = Variant("newton"), Variant("pade1")
SMALL = ("paper", "--n", 8, "--seeds", 0)


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a small run's time."""
    monkeypatch.setattr(figures, "write", lambda *_: None)


def record(variant, seed=0, status="converged", steps=5, bounds=(), judges=True, **metrics):
    return {
        "function": "sign",
        "matrix": PAPER.matrix(variant.hard),
        "parameters": {"matrix": {"cond": 1e4 if variant.hard else 80.0}},
        "scheme": variant.spec,
        "seed": seed,
        "status": status,
        "iterations": steps,
        "metrics": {"value_error": 1e-10, "derivative_error": 1e-9} | metrics,
        "bounds": bounds,
        "reference": {"judges_tol": judges},
    }


def line(records, name, scheme):
    (claim,) = (claim for claim in claims(PAPER, records) if claim.name == name)
    return next(line for line in claim.lines if line.scheme == scheme)


def test_a_run_writes_its_folder_and_resumes_from_it(cli, monkeypatch):
    command = ("paper", "--n", 20, "--seeds", "0-2", "--out-dir", "a/b")
    ran = cli(*command)
    assert ran.code == 0
    assert max(map(len, ran.out.splitlines())) <= 80
    assert "symplectic[n=400,cond=80] only" in " ".join(ran.out.split())
    assert Path("a/b/claims.txt").read_text(encoding="utf-8") == ran.out
    plots = ("value-error", "derivative-error", "group-error", "coupled-gap")
    assert {path.name for path in Path("a/b").iterdir()} == {
        "claims.txt",
        "captions.txt",
        "records.jsonl",
        "sign-symplectic.png",
        *(f"sign-symplectic-{plot}.pdf" for plot in plots),
    }
    captions = Path("a/b/captions.txt").read_text(encoding="utf-8")
    assert "group-error.pdf\nCaption: Group error against steps: sign of" in captions
    monkeypatch.setattr(figures, "write", lambda *_: None)
    again = cli(*command, "--format", "json")
    assert "reused 60 of 60 cells" in again.err
    records = matbench.load_results("a/b/records.jsonl")
    assert {r["derivative"] for r in records} == {"complex-step[h=1e-16]"}
    assert {r["metrics"]["time"] for r in records} == {None}
    entries = {(entry["claim"], entry["scheme"]): entry for entry in again.json}
    for column, form in (("measured", "polynomial"), ("stable", "stable")):
        own = [r for r in records if r["scheme"] == f"pade2[form={form}]"]
        errors = [r["metrics"]["group_error"] for r in own if "cond=80" in r["matrix"]]
        shown = entries["structure", "pade2"][column]
        assert [shown[k] for k in ("low", "median", "high")] == sorted(errors)
        assert list(shown) == ["median", "low", "high", "bound", "passed", "seeds"]
    assert entries["steps", "newton"]["verdict"] == "no claim"
    assert entries["structure", "newton"]["verdict"] == "holds"
    assert entries["instability", "pade4"]["verdict"] == "holds"
    assert entries["instability", "pade4"]["stable"]["passed"] == 0


def test_the_group_error_agrees_with_the_papers_formula(cli, undrawn):
    entries = cli(*SMALL, "--format", "json").json
    sample = matbench.generate("symplectic[n=8,cond=80]", seed=0)
    X, M, errors = sample.matrix, sample.form, []
    for _ in range(20):
        X = (X + np.linalg.inv(X)) / 2
        errors.append(np.linalg.norm(X.T @ M @ X - M))
    (entry,) = (e for e in entries if (e["claim"], e["scheme"]) == ("structure", "newton"))
    assert entry["measured"]["median"] == pytest.approx(max(errors), rel=1e-10)


def test_other_functions_and_groups(cli, undrawn):
    more = ("--functions", "sqrt,polar", "--matrices", "perplectic,pseudo-orthogonal")
    ran = cli(*SMALL, *more, "--cond", "1e4", "--format", "json")
    assert ran.code == 0
    assert len({(entry["function"], entry["matrix"]) for entry in ran.json}) == 4
    assert all(entry["measured"]["seeds"] == 1 for entry in ran.json)
    # At this cond the main study and that of instability meet, and must not repeat a cell.
    lines = Path("paper-results/records.jsonl").read_text().splitlines()
    assert len(lines) == len(matbench.load_results("paper-results/records.jsonl")) == 4 * 18


def test_workers_give_the_same_table(cli, undrawn):
    assert cli(*SMALL, "--jobs", 1).out == cli(*SMALL, "--out-dir", "serial").out != ""


def test_by_default_only_the_main_study_gets_every_seed(cli, undrawn):
    entries = cli("paper", "--n", 4, "--format", "json").json
    assert {(e["claim"].split()[-1], e["measured"]["seeds"]) for e in entries} == {
        *((claim, 21) for claim in ("steps", "faster", "structure", "coupled")),
        *((claim, 3) for claim in ("instability", "scaling")),
    }


@pytest.mark.parametrize(
    ("steps", "verdict"),
    [
        ((10, 12, 20), "holds"),
        ((11, 13, 14, 15), "holds"),
        ((12, 13, 14, 15, 16), "partly"),
        ((8, 9, 10, 11, 13), "partly"),
        ((13, 14), "fails"),
        ((10, 11), "fails"),
    ],
)
def test_the_papers_count_holds_if_it_is_typical(steps, verdict):
    records = [record(NEWTON, seed, steps=k) for seed, k in enumerate(steps)]
    tested = line(records, "steps", "newton")
    assert tested.verdict == verdict
    assert tested.measured.figure[:3] == (statistics.median(steps), min(steps), max(steps))


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [((1e-9, 1e-8), "holds 2/2"), ((1e-9, 1e-9, 1e-7), "partly 2/3"), ((1e-7,), "fails 0/1")],
)
def test_any_other_verdict_counts_seeds(errors, verdict):
    records = [record(PADE1, seed, group_error=error) for seed, error in enumerate(errors)]
    assert verdict in report.as_table({PAPER: list(claims(PAPER, records))}, range(len(errors)))


def test_a_run_that_did_not_converge_took_more_steps_than_any():
    stuck = [record(PADE1, seed, "stagnated", steps=3) for seed in (2, 3, 4)]
    records = [record(PADE1, 0, steps=5), record(PADE1, 1, steps=7), *stuck]
    tested = line(records[:3], "steps", "pade1").measured
    assert (tested.figure[:3], tested.gaps) == ((7, 5, 7), 1)
    assert line(records, "steps", "pade1").measured.figure is None


def test_structure_is_judged_on_runs_that_did_not_converge_too():
    records = [record(PADE1, 0, group_error=1e-9), record(PADE1, 1, "diverged", group_error=1.0)]
    tested = line(records, "structure", "pade1")
    assert (tested.verdict, tested.measured.figure.high) == ("partly", 1.0)


def test_crashes_and_rough_references_decide_nothing():
    records = [record(NEWTON, 0, "error"), record(NEWTON, 1, "stagnated", judges=False)]
    assert line(records, "steps", "newton").verdict == "untested"
    hard = Variant("pade3", hard=True)
    hidden = record(hard, status="stagnated", derivative_error=1e-6, bounds=["derivative_error"])
    assert line([hidden], "instability", "pade3").verdict == "untested"
    assert line([hidden | {"bounds": []}], "instability", "pade3").verdict == "holds"
    assert line([record(hard)], "instability", "pade3").verdict == "fails"


@pytest.mark.parametrize(
    ("plain", "scaled", "verdict"),
    [
        ({"steps": 10}, {"steps": 9}, "holds"),
        ({"steps": 10}, {"steps": 8}, "fails"),
        ({"status": "stagnated"}, {"steps": 50}, "fails"),
        ({"steps": 10}, {"status": "diverged", "steps": 1}, "holds"),
        ({"seed": 1}, {"seed": 2}, "untested"),
    ],
)
def test_a_gain_from_scaling_is_two_steps_or_a_rescue(plain, scaled, verdict):
    records = [record(NEWTON, **plain), record(Variant("newton", scaling="norm"), **scaled)]
    assert line(records, "norm scaling", "newton").verdict == verdict


def test_the_widest_figures_fit_eighty_columns():
    variants = [Variant("pade4", stable, hard=True) for stable in (False, True)]
    records = [
        record(
            v,
            seed,
            value_error=0.0,
            derivative_error=1e-12 * (1 + seed),
            bounds=["derivative_error"],
        )
        for v in [*variants, PADE1]
        for seed in range(40)
    ]
    records[0]["status"], records[0]["bounds"] = "diverged", []
    records[-1]["status"] = "diverged"
    records = [
        r | {"metrics": r["metrics"] | {"group_error": r["seed"] * 2.6e-10}} for r in records
    ]
    table = report.as_table({PAPER: list(claims(PAPER, records))}, range(40))
    assert "partly 39/40" in table
    assert max(map(len, table.splitlines())) <= 80


def test_ctrl_c_shows_what_finished_and_keeps_it(cli, undrawn, monkeypatch):
    measure, calls = PreparedProblem.measure, iter(range(100))

    def interrupted(bench, cell):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return measure(bench, cell)

    monkeypatch.setattr(PreparedProblem, "measure", interrupted)
    ran = cli(*SMALL)
    assert ran.code == 130
    assert "3 of 20 cells finished" in ran.err
    assert "holds 1/1" in ran.out
    assert "untested" in ran.out
    assert "reused 3 of 20 cells" in cli(*SMALL).err


def test_a_crash_is_exit_code_one(cli, monkeypatch):
    monkeypatch.setattr(PreparedProblem, "measure", lambda *_: unmeasured("error", "no luck"))
    ran = cli(*SMALL)
    assert ran.code == 1
    assert "20 of 20 cells crashed or timed out. The first: no luck" in ran.err
    assert "holds" not in ran.out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--n", 7), "n must be even"),
        (("--n", "8,10"), "paper takes one n"),
        (("--cond", "0.5"), "cond"),
        (("--seeds", "x"), "seeds must be"),
        (("--functions", "sing"), "Did you mean 'sign'"),
        (("--matrices", "randsvd"), "Known: perplectic, pseudo-orthogonal, symplectic"),
        (("--format", "csv"), "Known: json, table"),
        (("--out-dir", "file"), "is not a folder"),
        (("--out-dir", "file/below"), "cannot write to"),
        (("--out-dir", ""), "--out-dir is empty"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, flags, message):
    Path("file").touch()
    ran = cli("paper", *flags)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert [path.name for path in Path().iterdir()] == ["file"]
