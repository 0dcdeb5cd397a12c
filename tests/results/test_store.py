"""Nothing that was measured is lost, and nothing stale is reused."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import matbench
from matbench._results.records import FORMAT_VERSION
from matbench._results.store import Store

VERSION_1 = Path(__file__).parents[1] / "data" / "results-v1.jsonl"
SMALL = ["compare", "--functions", "sign", "--n", 6, "--repeats", 2, "--format", "json"]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.jsonl"


def test_records_are_stored_with_their_provenance(cli, out, stored):
    with threadpool_limits(2):
        ran = cli(*SMALL, "--out", out)
    assert stored(out) == ran.json
    record = ran.json[0]
    assert (record["format"], record["format_version"]) == ("matbench-results", FORMAT_VERSION)
    provenance = record["provenance"]
    assert provenance["versions"]["matbench-frechet"] == matbench.__version__
    assert provenance["versions"]["numpy"] == np.__version__
    assert provenance["command"].startswith("matbench compare --functions sign")
    assert provenance["machine"]["cpu"]
    assert all(blas["library"] and blas["threads"] == 1 for blas in provenance["machine"]["blas"])


def test_the_same_command_measures_nothing(cli, out):
    first = cli(*SMALL, "--out", out)
    content = out.read_bytes()
    again = cli(*SMALL, "--out", out)
    assert again.json == first.json
    assert "reused 10 of 10" in again.err
    assert out.read_bytes() == content


def test_cells_are_reused_in_any_order_and_any_grid(cli, out, stored):
    cli(*SMALL, "--out", out, "--schemes", "newton,pade1", "--metrics", "flops,residual")
    ran = cli(
        *SMALL, "--out", out, "--schemes", "pade2,pade1,newton", "--metrics", "residual,flops"
    )
    assert "reused 7 of 10" in ran.err
    assert [record["scheme"] for record in ran.json[::3]] == ["pade2", "pade1", "newton", None]
    assert len(stored(out)) == 10


@pytest.mark.parametrize(
    "change",
    [
        "--tol 1e-9",
        "--max-iter 50",
        "--stop self",
        "--reference exact",
        "--repeats 1",
        "--order 2",
        "--threads 2",
        "--metrics flops",
        "--cond 9",
        "--seeds 1",
    ],
)
def test_other_settings_are_measured_afresh(change, cli, out, stored):
    cli(*SMALL, "--out", out)
    assert "reused" not in cli(*SMALL, "--out", out, *change.split()).err
    assert len(stored(out)) == 20


def test_an_edited_matrix_file_is_measured_afresh(cli, out):
    for scale in (1, 2):
        np.save("A.npy", scale * np.diag([1.0, -2]))
        assert "reused" not in cli(*SMALL, "--matrices", "A.npy", "--out", out).err
    assert "version 2" in cli("report", out).out


def test_edited_code_is_measured_afresh_and_the_rest_reused(cli, faults, out):
    arguments = [*faults, "--schemes", "newton,slow", "--out", out]
    cli(*arguments)
    Path("faults.py").write_text(Path("faults.py").read_text() + "# edited")
    assert "reused 1 of 2" in cli(*arguments).err
    merged = cli("report", out, "--format", "json")
    assert len(merged.json) == 2
    assert "hidden by later" in merged.err


def test_an_edit_to_an_installed_package_changes_its_digest(tmp_path, monkeypatch):
    from matbench._study.code import disk_digest

    (tmp_path / "edited").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    digests = []
    for helper in ("x = 1", "x = 1", "x = 2"):
        (tmp_path / "edited" / "helper.py").write_text(helper)
        digests.append(disk_digest("edited"))
    assert digests[0] == digests[1] != digests[2]


def test_another_machines_records_are_kept_but_not_reused(cli, out):
    machine = cli(*SMALL, "--out", out).json[0]["provenance"]["machine"]["id"]
    out.write_text(out.read_text().replace(machine, "elsewhere"))
    assert "reused" not in cli(*SMALL, "--out", out).err
    assert len(cli("report", out, "--format", "json").json) == 20
    assert "machine elsewh" in cli("report", out).out


def test_errors_are_retried(cli, faults, mark, out):
    arguments = [*faults, "--schemes", "newton,flaky", "--out", out]
    assert cli(*arguments).code == 1
    mark.touch()
    ran = cli(*arguments)
    assert (ran.code, "reused 1 of 2" in ran.err) == (0, True)
    assert [record["status"] for record in matbench.load_results(out)] == ["converged"] * 2


@pytest.mark.parametrize("kept", [1, 5, 400, -2])
@pytest.mark.parametrize("whole_lines", [0, 4])
def test_a_torn_last_line(whole_lines, kept, cli, out, stored):
    cli(*SMALL, "--out", out)
    lines = out.read_bytes().splitlines(keepends=True)
    out.write_bytes(b"".join(lines[:whole_lines]) + lines[whole_lines][:kept])
    report = cli("report", out, "--format", "json")
    assert (len(report.json), "incomplete" in report.err) == (whole_lines, True)
    assert cli(*SMALL, "--out", out).code == 0
    assert len(stored(out)) == whole_lines + 10  # a half-stored problem is timed again
    assert out.read_bytes().startswith(b"".join(lines[:whole_lines]))


def test_a_whole_last_record_without_its_newline_is_kept(cli, out, stored):
    cli(*SMALL, "--out", out, "--schemes", "newton")
    out.write_bytes(out.read_bytes().rstrip())
    assert "reused 4" in cli(*SMALL, "--out", out).err
    assert len(stored(out)) == 10


@pytest.mark.parametrize(
    "damage", [lambda line: line[:99], lambda line: line.replace(b'"seed":0', b'"seed":[]')]
)
def test_a_damaged_line_costs_only_its_problems_times(damage, cli, out):
    cli(*SMALL, "--out", out)
    lines = out.read_bytes().splitlines()
    lines[3] = damage(lines[3])
    out.write_bytes(b"\n".join([*lines, b""]))
    ran = cli(*SMALL, "--out", out)
    assert "line 4" in ran.err
    assert "timed 1 problem(s) again" in ran.err


@pytest.mark.parametrize(
    "content",
    [
        b"my notes\n",
        b"notes with no newline",
        b'{"a": 1}\n',
        b'{"a": 1}',
        b"[1, 2]\n",
        b"\x93NUMPY\x00\xff",
        b"\n\nx",
        b"\0\0\0",
    ],
)
def test_a_file_that_is_not_ours_is_left_untouched(content, cli, out):
    out.write_bytes(content)
    for ran in (cli(*SMALL, "--out", out), cli("report", out)):
        assert (ran.code, "not a matbench results file" in ran.err) == (2, True)
    assert out.read_bytes() == content


def test_a_newer_format_is_left_untouched(cli, out):
    cli(*SMALL, "--out", out)
    newer = json.dumps({"format": "matbench-results", "format_version": FORMAT_VERSION + 1})
    out.write_text(content := f"{out.read_text()}{newer}\n{{torn")
    for ran in (cli(*SMALL, "--out", out), cli("report", out)):
        assert (ran.code, "Upgrade matbench" in ran.err) == (2, True)
    assert out.read_text() == content


def test_a_second_writer_is_refused(cli, out):
    first = Store(out)
    ran = cli(*SMALL, "--out", out)
    assert (ran.code, "another run is writing" in ran.err) == (2, True)
    assert cli("report", out).code == 0
    first.close()
    assert cli(*SMALL, "--out", out).code == 0


def test_a_path_that_cannot_hold_results(cli, tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "below.jsonl"):
        assert cli(*SMALL, "--out", path).code == 2


def test_bad_usage_creates_no_file(cli, out):
    assert cli(*SMALL, "--out", out, "--schemes", "nweton").code == 2
    assert not out.exists()


def test_a_full_disk(cli, out, spawn, stored):
    resource = pytest.importorskip("resource")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    process = spawn("matbench", *SMALL, "--out", out, preexec_fn=limit)
    printed, complaint = process.communicate()
    kept = stored(out)
    assert process.returncode == 2
    assert "intact" in complaint
    assert "Traceback" not in complaint
    assert out.read_bytes().endswith(b"\n")
    assert 0 < len(kept) < len(json.loads(printed))
    assert "timed 1 problem(s) again" in cli(*SMALL, "--out", out).err


def test_kill_9(cli, faults, mark, out, spawn, stored, until):
    process = spawn("matbench", *faults, "--schemes", "newton,pade1,hang", "--out", out)
    until(mark.exists)
    process.kill()
    process.wait()
    assert len(stored(out)) == 2
    again = cli(*faults, "--schemes", "newton,pade1,slow", "--out", out)
    assert "reused 2 of 3" in again.err


@pytest.mark.parametrize(
    ("where", "sent"),
    [([], signal.SIGINT), (["--jobs", 2], signal.SIGINT), (["--jobs", 2], signal.SIGTERM)],
)
def test_ctrl_c_prints_what_has_finished(where, sent, faults, out, spawn, stored, until):
    process = spawn(
        "matbench", *faults, *where, "--schemes", "slow", "--seeds", "0-999", "--out", out
    )
    until(lambda: len(stored(out)) >= 2)
    os.killpg(process.pid, sent)
    printed, complaint = process.communicate()
    assert process.returncode == 130
    assert 2 <= len(stored(out)) <= len(json.loads(printed)) < 1000
    assert {record["status"] for record in stored(out)} == {"converged"}
    assert "Traceback" not in complaint
    assert complaint.endswith("cells finished\ninterrupted\n")


def test_report_merges_files_and_printed_json(cli, out):
    cli(*SMALL, "--out", out, "--schemes", "newton,pade1")
    Path("printed.json").write_text(cli(*SMALL, "--schemes", "pade1,pade2").out)
    merged = cli("report", out, "printed.json", "--format", "json")
    assert (len(merged.json), merged.err) == (10, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_printed_json_as_a_windows_shell_saves_it(encoding, cli):
    printed = cli(*SMALL)
    Path("printed.json").write_text(printed.out, encoding=encoding)
    assert cli("report", "printed.json", "--format", "json").json == printed.json


def test_printed_json_that_was_cut_short(cli):
    Path("printed.json").write_text(cli(*SMALL).out[:-50])
    assert "damaged or cut short" in cli("report", "printed.json").err


def test_report_imports_no_plugin(spawn):
    process = spawn(
        "matbench", "report", VERSION_1, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    printed, imports = process.communicate()
    assert "pade2" in printed
    assert not any(name in imports for name in ("matbench_paper", "matbench_modern", "scipy"))


@pytest.mark.parametrize("format", ["table", "json", "csv", "markdown", "latex"])
def test_version_1_opens_whole(format, cli, stored):
    for new, old in zip(matbench.load_results(VERSION_1), stored(VERSION_1), strict=True):
        assert new["precision"] == "float64"
        for field, value in old.items():
            if field in ("settings", "parameters"):
                assert value.items() <= new[field].items()
            elif field != "format_version":
                assert new[field] == value
    ran = cli("report", VERSION_1, "--format", format)
    assert (ran.code, ran.err) == (0, "")
    assert all(name in ran.out for name in ("pade2", "stagnated", "skipped", "error"))


def test_todays_records_have_every_field_of_version_1(cli, stored):
    old, new = stored(VERSION_1)[0], cli(*SMALL).json[0]
    for part in (None, "problem", "reference", "settings", "provenance"):
        assert set(old if part is None else old[part]) <= set(new if part is None else new[part])


def test_version_2_opens_whole(cli, stored):
    path = VERSION_1.with_name("results-v2.jsonl")
    for new, old in zip(matbench.load_results(path), stored(path), strict=True):
        old |= {"format_version": FORMAT_VERSION, "settings": old["settings"] | {"scale": 1.0}}
        assert old.items() <= new.items()
    ran = cli("report", path)
    assert (ran.code, ran.err) == (0, "")
    assert all(word in ran.out for word in ("bfloat16", "completed", "skipped"))
