import copy
import io
import os
import re
import subprocess
import sys

import pytest
from rich.cells import cell_len

import matbench
from matbench._analysis.grouping import summarise
from matbench._cli import streams
from matbench._views import terminal, text
from matbench._views.report import Report


@pytest.fixture(scope="module")
def measured():
    options = {"derivatives": "none,coupled", "reference": "double", "repeats": 2}
    return list(matbench.compare(functions="sign", n=8, **options))


@pytest.fixture
def records(measured):
    """Newton, pade1 and pade2, each without and with the derivative."""
    return copy.deepcopy(measured)


def timed(records, *spreads, rivals="one"):
    """Nine rounds each, rising from the low end to the high, or falling if they are swapped."""
    for record, (first, last) in zip(records, spreads, strict=True):
        seconds = [first + (last - first) * i / 8 for i in range(9)]
        record["metrics"]["time"], record["spread"]["time"] = seconds[4], sorted([first, last])
        record["timing"] = {"rivals": rivals, "seconds": seconds, "workload": []}
    return records


def as_text(records, width=80):
    return terminal.as_text(Report(list(records)), width)


def starred(records):
    return [line.split()[0] for line in as_text(records).splitlines() if line[-1:] == "*"]


def test_the_fastest_must_beat_every_rival_round_by_round(records):
    assert starred(timed(records[1::2], (2, 5), (1, 4), (5, 6))) == ["pade1"]
    assert starred(timed(records[1::2], (5, 2), (1, 4), (5, 6))) == []


def test_the_star_is_explained(records):
    shown = as_text(timed(records[1::2], (2, 5), (1, 4), (5, 6)))
    assert "A star (*) marks the clearly fastest." in " ".join(shown.split())


def test_rivals_that_were_not_timed_together_have_no_fastest(records):
    shown = as_text(timed(records[1:2], (1, 2)) + timed(records[3:4], (8, 9), rivals="x"))
    assert "*" not in shown
    assert "not timed together" in " ".join(shown.split())


def test_one_interrupted_pass_does_not_widen_a_time(records):
    (record,) = timed(records[:1], (1, 3))
    record["timing"]["seconds"][-1] = record["spread"]["time"][1] = 500
    assert "2.00 s ±25%" in as_text([record])


def test_neither_a_failure_nor_less_work_is_fastest(records):
    timed(records, (1, 1.1), (3, 4), (1, 1.1), (1.5, 2), (1, 1.1), (5, 6))
    records[3]["status"] = "stagnated"
    assert starred(records) == ["newton"]


def test_over_seeds_the_fastest_must_win_on_each(records):
    first = timed(records[1::2], (1, 2), (3, 4), (5, 6))
    second = [record | {"seed": 1} for record in copy.deepcopy(first)]
    assert starred(first + timed(second, (10, 20), (30, 40), (50, 60))) == ["newton"]
    assert starred(first + timed(second, (30, 40), (10, 20), (50, 60))) == []


def test_seeds_give_a_median_and_range_and_count_failures(records):
    runs = [("converged", 9), ("converged", 14), ("converged", 10), ("diverged", 99)]
    seeds = [
        records[1] | {"seed": i, "status": s, "best_iteration": k} for i, (s, k) in enumerate(runs)
    ]
    shown = as_text(seeds)
    assert all(part in shown for part in ("seeds 0-3", "diverged 1/4", "10 (9-14)"))


def test_a_median_that_rests_on_a_bound_is_a_bound(records):
    def median_is_bound(*errors):
        seeds = [
            records[1]
            | {"seed": i, "metrics": {"value_error": abs(e)}, "bounds": ["value_error"] * (e < 0)}
            for i, e in enumerate(errors)
        ]
        return summarise(seeds)[0].rows[0].figure(Report(seeds).measure("value_error")).bound

    assert not median_is_bound(-1, 2, 3)
    assert median_is_bound(1, 2, -3)


def test_a_row_that_lacks_a_seed_says_so(records):
    assert "partial pade1 + coupled: seed 0 only" in as_text(
        [records[1], records[1] | {"seed": 1}, records[3]]
    )


def test_other_settings_are_never_mixed(records):
    other = records[1] | {"settings": records[1]["settings"] | {"tol": 1e-3}, "default_tol": False}
    assert [tuple(map(str, group.conditions)) for group in summarise([records[1], other])] == [
        ("tol 1e-08",),
        ("tol 0.001",),
    ]


@pytest.mark.parametrize("width", [60, 80, 200])
def test_every_name_and_figure_fits_whole(width):
    scheme, method = (
        "pade[l=3,form=polynomial,scaling=determinantal]",
        "finite-difference[kind=central,h=1e-5]",
    )
    results = matbench.compare(
        n=6,
        seeds=[0, 1],
        schemes=f"denman-beavers,{scheme}",
        derivatives=f"coupled,{method},direct",
        metrics="all",
        repeats=2,
    )
    shown = as_text(results, width)
    assert max(map(cell_len, shown.splitlines())) <= width
    assert all(
        name in shown for name in (scheme, method, "peak_memory", "denman-beavers via invsqrt")
    )
    for group in summarise(results):
        for row in group.rows:
            assert (
                text.number("flops", row.figure(Report(results).measure("flops")).median) in shown
            )


def test_a_row_names_the_step_that_its_figures_belong_to(records):
    record = records[1] | {"status": "max-iter", "iterations": 57, "best_iteration": 2}
    assert as_text([record]).splitlines()[3].split()[:3] == ["newton", "max-iter", "2"]


def test_what_all_rows_share_is_in_the_title_and_not_a_column(records):
    plain = [r | {"metrics": {"value_error": 1e-9, "group_error": None}} for r in records[::2]]
    shown = as_text(plain)
    assert shown.splitlines()[0].endswith("seed 0, value only")
    assert shown.splitlines()[2].split() == ["scheme", "status", "steps", "error"]
    assert "roup" not in shown


def test_at_80_columns_shared_names_stand_once_above_their_rows(records):
    rows = [
        record
        | {"scheme": f"schedule[file=my-own-coefficients.csv,safety={i}]", "precision": precision}
        for i, record in enumerate(timed(records[1::2], (1, 2), (3, 4), (5, 6)))
        for precision in ("float64", "float32")
    ]
    shown = as_text(rows)
    starts = [line.split("  ")[0].split(" conv")[0] for line in shown.split("\n\n")[0].splitlines()]
    assert starts[1] == "scheme schedule[file=my-own-coefficients.csv]"
    own = ["safety=0", "safety=1", "safety=2"]
    assert starts[4:] == ["in float64:", *own, "in float32:", *own]


def test_a_cause_that_the_status_would_misstate_is_explained(records):
    wrong = {"status": "stagnated", "cause": "other-solution", "reason": "it found another"}
    assert "stagnated newton + coupled: it found another" in as_text([records[1] | wrong])


def test_fixed_steps_rank_by_error_and_have_no_tolerance(records):
    fixed = {"status": "completed", "bounds": [], "settings": records[0]["settings"] | {"steps": 5}}
    metrics = [{"value_error": e, "products": 15, "dual_gap": e} for e in (0.3, 0.1, 0.2)]
    rows = [r | fixed | {"metrics": m} for r, m in zip(records[::2], metrics, strict=True)]
    rows[1]["precision"] = "bfloat16"
    shown = as_text([record | {"timing": None} for record in rows])
    assert [line.split()[:2] + line.split()[-3:] for line in shown.splitlines()[3:6]] == [
        ["pade1", "bfloat16", "15", "1.0e-01", "1.0e-01"],
        ["pade2", "float64", "15", "2.0e-01", "2.0e-01"],
        ["newton", "float64", "15", "3.0e-01", "3.0e-01"],
    ]
    assert "tolerance" not in shown
    assert "Emulated, so not timed: bfloat16." in " ".join(shown.split())


def test_many_problems_get_a_line_each_and_keep_their_crashes(records):
    many = [record | {"matrix": f"m{i}"} for i in range(40) for record in records[1::2]]
    many[0] |= {"status": "error", "reason": "ZeroDivisionError"}
    for record in many[3:6]:
        record["metrics"] = {"value_error": 1e-7, "derivative_error": 1e-7}
    many[4] |= {"status": "stagnated", "at_limit": True}
    many[-3:] = [record | {"status": "skipped", "reason": "undefined"} for record in many[-3:]]
    lines = [" ".join(line.split()) for line in as_text(many).splitlines()]
    assert len(lines) < 65
    assert re.fullmatch(r"m0 2/3 \S+ newton \+ coupled", lines[2])
    assert lines[3].endswith("(at limit: pade1 + coupled)")
    assert "skipped m39: undefined" in lines
    assert "error newton + coupled for sign of m0, seed 0: ZeroDivisionError" in lines


@pytest.mark.parametrize(
    ("encoding", "given", "written"),
    [
        ("ascii", "‖XᵀMX − M‖ 205 µs ±4% –", "norm(X^T MX - M) 205 us +-4% -"),
        (
            "ascii",
            "‖f(A)‖‖E‖/‖A‖ κ₂ A⁻¹ Padé 行",
            "norm(f(A))norm(E)/norm(A) kappa_2 A^-1 Pade \\u884c",
        ),
        ("cp1252", "205 µs ±4% – Padé", "205 us +-4% - Padé"),
        ("utf-8", "‖Xᵀ‖ µs", "‖Xᵀ‖ µs"),
    ],
)
def test_a_narrow_encoding_gets_readable_ascii(monkeypatch, encoding, given, written):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    streams.prepare()
    print(given, end="", flush=True)
    assert stream.buffer.getvalue().decode(encoding) == written


def test_skipped_cells_share_a_reason(cli):
    shown = cli("compare", "--functions", "polar", "--matrices", "unitary[n=4]").out
    assert shown.count("skipped complex-step: the complex step needs real A and E") == 1
    assert "\x1b" not in shown


def test_names_and_messages_stay_text(records):
    records[0] |= {
        "scheme": "[bold]x[/bold] :smile:",
        "status": "error",
        "reason": "[/red]\x1b[2J\nboom",
    }
    shown = as_text(records)
    assert "[bold]x[/bold] :smile:" in shown
    assert "[/red]\ufffd[2J boom" in shown


@pytest.mark.parametrize(
    ("unit", "value", "shown"),
    [
        ("seconds", 0.00099996, "1.00 ms"),
        ("seconds", 123.4, "123 s"),
        ("seconds", 2.5e-5, "25.0 µs"),
        ("error", 0.5, "5.0e-01"),
        ("", 2.004, "2.00"),
        ("steps", 12, "12"),
        ("flops", 8.8e7, "8.8e+07"),
    ],
)
def test_numbers(unit, value, shown):
    assert text.number(unit, value) == shown
    assert text.value_of(shown) == pytest.approx(value, rel=5e-3)


@pytest.mark.parametrize(
    ("unit", "value", "digits", "shown"),
    [
        ("error", 1.23456e-9, 4, "1.235e-09"),
        ("seconds", 0.0123456, 5, "12.346 ms"),
        ("", 9.96, 2, "10"),
    ],
)
def test_digits(unit, value, digits, shown):
    assert text.number(unit, value, digits) == shown


COMMAND = [sys.executable, "-m", "matbench", "compare", "--n", "4", "--repeats", "0"]


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not():
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "ascii"}
    ran = subprocess.run(
        COMMAND, stdout=subprocess.PIPE, stderr=theirs, env=environment, check=True
    )
    assert b"/30" in os.read(ours, 10_000)
    assert b"converged" in ran.stdout
    assert b"?" not in ran.stdout
    assert b"/30" not in ran.stdout
    for descriptor in (ours, theirs):
        os.close(descriptor)


@pytest.mark.parametrize("gone", [None, lambda: os.close(1)], ids=["reader", "stdout"])
def test_the_exit_code_outlasts_the_output(study, tmp_path, gone):
    (record,) = study(functions="sign", n=4, schemes="newton", derivatives="none")
    files = [tmp_path / "old.json", tmp_path / "new.json"]
    for file, status in zip(files, ("converged", "diverged"), strict=True):
        file.write_text(matbench.Results([record | {"status": status}]).render("json"))
    command = [*COMMAND[:3], "diff", *files]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, preexec_fn=gone, **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 3)
