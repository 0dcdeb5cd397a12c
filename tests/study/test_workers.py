"""Worker processes on this machine, and on a Dask cluster on loopback."""

import json
import logging
import subprocess
import threading
from pathlib import Path

import loky
import numpy as np
import psutil
import pytest

import matbench
from matbench._matrices import memory
from matbench._study import plan
from matbench._study.options import resolve
from matbench._study.study import Study

STUDY = {"n": 8, "matrices": "symplectic,unitary", "seeds": [0, 1], "repeats": 0}


def findings(records):
    fields = ("function", "matrix", "scheme", "derivative", "seed", "status", "iterations", "key")
    return [[record[field] for field in fields] for record in records]


def statuses(ran):
    return [record["status"] for record in ran.json]


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)


def test_a_study_finds_the_same_on_workers(two_cores):
    alone, shared = matbench.compare(**STUDY), matbench.compare(**STUDY, jobs=2)
    assert findings(shared) == findings(alone)
    assert not any(record["provenance"]["shared_machine"] for record in alone)
    assert all(record["provenance"]["shared_machine"] for record in shared)


def test_a_problem_stays_on_one_worker_and_blas_is_not_oversubscribed(cli, faults, two_cores):
    ran = cli(
        *faults,
        "--schemes",
        "newton,slow,pade1",
        "--seeds",
        "0-5",
        "--metrics",
        "process,threads",
        "--jobs",
        8,
    )
    processes = np.reshape([record["metrics"]["process"] for record in ran.json], (6, 3))
    assert (processes == processes[:, :1]).all()
    assert len(set(processes.flat)) == 2
    assert {record["metrics"]["threads"] for record in ran.json} == {1}
    assert "running 2 job(s), not 8" in ran.err


def test_a_crash_or_a_hang_costs_its_own_cell(cli, faults, mark):
    ran = cli(*faults, "--schemes", "newton,segfault,quit,pade1,hang,pade2", "--timeout", 3)
    assert statuses(ran) == ["converged", "error", "error", "converged", "timeout", "converged"]
    assert "SIGSEGV" in ran.json[1]["reason"]
    assert ran.code == 1
    assert not psutil.pid_exists(int(mark.read_text()))


def test_a_worker_that_grows_keeps_its_problem(cli, faults):
    assert statuses(cli(*faults, "--schemes", "hoard,newton", "--jobs", 1)) == ["converged"] * 2


def test_a_plugins_printing_stays_out_of_the_results(faults, spawn):
    for where in ([], ["--jobs", 1]):
        printed, complaint = spawn("matbench", *faults, "--schemes", "slow", *where).communicate()
        assert len(json.loads(printed)) == 1
        assert "chatter" in complaint


def test_no_worker_outlives_a_killed_run(faults, gone, mark, spawn, until):
    process = spawn("matbench", *faults, "--schemes", "hang", "--seeds", "0-3", "--jobs", 2)
    until(lambda: mark.exists() and mark.read_text())
    children = process.children(recursive=True)
    assert int(mark.read_text()) in [child.pid for child in children]
    process.kill()
    until(lambda: all(map(gone, children)))
    assert process.communicate()[1] == ""  # such as a warning of leaked semaphores


def test_objects_from_a_notebook_reach_workers():
    class Halving(matbench.Scheme):
        name = "halving"

        def sign(self, X, ops):
            while True:
                yield (X := (X + ops.inv(X)) / 2)

    options = {"functions": "sign", "matrices": np.diag([2.0, -1]), "derivatives": "coupled"}
    assert matbench.compare(**options, schemes=Halving(), jobs=1)[0]["status"] == "converged"
    Halving.lock = threading.Lock()
    with pytest.raises(matbench.UsageError, match="cannot be sent to a worker"):
        matbench.compare(**options, schemes=Halving(), jobs=1)


class TestDask:
    @pytest.fixture
    def cluster(self, spawn, tmp_path, until):
        """A scheduler's address, and two worker processes that work in another folder."""
        distributed = pytest.importorskip("distributed")
        (elsewhere := tmp_path / "elsewhere").mkdir()
        quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        file = tmp_path / "scheduler.json"
        (bare := tmp_path / "bare").mkdir()
        (bare / "matbench.py").write_text("raise ImportError('the scheduler needs no matbench')")
        listen = ["--port", 0, "--scheduler-file", file]
        spawn("dask", "scheduler", *listen, *local, **quiet | {"cwd": bare})
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [
            spawn("dask", "worker", address, "--nthreads", 1, nanny, *local, **quiet)
            for nanny in ("--no-nanny", "--nanny")
        ]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)
        return address, workers

    def test_a_worker_killed_midway_costs_nothing(
        self, cli, cluster, faults, spawn, stored, tmp_path, until
    ):
        address, workers = cluster
        np.save("A.npy", np.diag([3.0, -1, 2]) + 0.1)
        study = [
            *faults,
            "--matrices",
            "symplectic,A.npy",
            "--schemes",
            "slow,pade1",
            "--seeds",
            "0-7",
            "--metrics",
            "process",
        ]
        expected, out = cli(*study).json, tmp_path / "results.jsonl"
        process = spawn("matbench", *study, "--scheduler", address, "--out", out)
        until(lambda: len({record["metrics"]["process"] for record in stored(out)}) == 2)
        workers[0].kill()
        assert len(stored(out)) < len(expected)
        records = json.loads(process.communicate()[0])
        assert process.returncode == 0
        assert findings(records) == findings(expected)
        processes = [record["metrics"]["process"] for record in records]
        assert processes[0::2] == processes[1::2]
        assert "reused 32 of 32" in cli(*study, "--scheduler", address, "--out", out).err

    def test_faults_a_killed_client_a_restart_and_a_shutdown(
        self, cli, cluster, faults, gone, mark, spawn, until
    ):
        address, workers = cluster
        ran = cli(
            *faults, "--schemes", "segfault,hang,newton", "--scheduler", address, "--timeout", 3
        )
        assert statuses(ran) == ["error", "timeout", "converged"]
        mark.unlink()
        process = spawn("matbench", *faults, "--schemes", "hang", "--scheduler", address)
        until(lambda: mark.exists() and mark.read_text())
        hung = psutil.Process(int(mark.read_text()))
        process.kill()
        until(lambda: gone(hung))
        assert not any(map(gone, workers))

        mark.unlink()
        process = spawn("matbench", *faults, "--schemes", "hang", "--scheduler", address)
        until(mark.exists)
        until(mark.read_text)
        mark.unlink()
        with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
            client.restart(wait_for_workers=False)
            until(mark.exists)
            client.shutdown()
        assert process.communicate()[1].splitlines() == [
            "warning: the Dask cluster was restarted. Sending the unfinished problems again",
            "error: lost the Dask scheduler. Start it again, then run the same command",
        ]

    @pytest.fixture
    def empty(self):
        """A cluster in this process, with no worker yet."""
        distributed = pytest.importorskip("distributed")
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "protocol": "tcp"}
        with distributed.LocalCluster(
            n_workers=0, processes=False, dashboard_address=None, memory_limit="2GiB", **options
        ) as cluster:
            yield cluster

    def test_an_adaptive_cluster_starts_and_its_memory_counts(self, cli, empty, monkeypatch):
        empty.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
        monkeypatch.setattr(plan, "memory_limit", lambda: memory.Limit(1, "the client has"))
        log = logging.getLogger("distributed.client")
        before = log.level, log.filters[:]
        study = ["compare", "--scheduler", empty.scheduler_address, "--derivatives", "direct"]
        ran = cli(*study, "--n", 6, "--repeats", 0, "--format", "json")
        assert (statuses(ran), "no worker yet" in ran.err) == (["converged"] * 3, True)
        ran = cli(*study, "--n", 4000)
        assert (ran.code, "the largest Dask worker has 2.0 GiB" in ran.err) == (2, True)
        assert (log.level, log.filters) == before

    def test_neighbours_are_sent_and_other_code_is_refused(self, empty, tmp_path, monkeypatch):
        def run():
            study = Study(resolve(options), "")
            for file, text in on_worker.items():  # the worker's disk is then not the client's
                (tmp_path / file).write_text(text)
            study.run()
            return study.records[0]

        empty.scale(1)
        for file, text in {
            "site/on_the_path.py": "ONE = 1",
            "own/beside.py": "FACTOR = 3",
            "own/later.py": "SIGN = 1",
            "own/f.py": "from beside import FACTOR\nfrom on_the_path import ONE\n"
            "def f(A):\n    import later\n    return later.SIGN * FACTOR * ONE * A",
        }.items():
            (tmp_path / file).parent.mkdir(exist_ok=True)
            (tmp_path / file).write_text(text)
        monkeypatch.syspath_prepend(tmp_path / "site")
        options = {"functions": "sign", "matrices": np.eye(2), "schemes": f"{tmp_path}/own/f.py:f"}
        options |= {"scheduler": empty.scheduler_address, "repeats": 0}
        on_worker = {"own/beside.py": "FACTOR = 100", "own/later.py": "SIGN = -1"}
        assert run()["metrics"]["value_error"] == pytest.approx(2)
        on_worker = {"site/on_the_path.py": "ONE = 100"}
        assert "the worker has other code for on_the_path" in run()["reason"]

    def test_an_unrelated_damaged_package_is_no_obstacle(self, empty, spawn, tmp_path):
        empty.scale(1)
        (info := tmp_path / "damaged-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: damaged\nVersion: 1\n")
        (info / "entry_points.txt").write_text("[console_scripts]\nrubbish\n")
        study = ["--n", 4, "--derivatives", "direct", "--repeats", 0, "--format", "json"]
        process = spawn("matbench", "compare", *study, "--scheduler", empty.scheduler_address)
        records = json.loads(process.communicate()[0])
        assert {record["status"] for record in records} == {"converged"}


@pytest.mark.parametrize("is_on_path", [False, True])
def test_an_edit_to_a_module_imported_in_a_call_is_measured(spawn, tmp_path, is_on_path):
    def error(factor, *flags):
        (folder / "parts/inner.py").write_text(f"FACTOR = {factor}")
        study = ["--functions", "sign", "--matrices", tmp_path / "I.npy", "--repeats", 0, *flags]
        study += ["--derivatives", "none", "--out", tmp_path / "out.jsonl", "--format", "json"]
        process = spawn("matbench", "compare", "--schemes", f"{folder}/f.py:f", *study)
        return json.loads(process.communicate()[0])[0]["metrics"]["value_error"]

    folder = tmp_path if is_on_path else tmp_path / "own"
    (folder / "parts").mkdir(parents=True)
    (folder / "f.py").write_text("def f(A):\n    import beside\n    return beside.g(A)")
    (folder / "beside.py").write_text(
        "def g(A):\n    from parts import inner\n    return inner.FACTOR * A"
    )
    np.save(tmp_path / "I.npy", np.eye(2))
    assert [error(3), error(10, "--timeout", 60)] == pytest.approx([2, 9])


def test_a_scheduler_that_is_not_an_address(cli):
    pytest.importorskip("distributed")
    ran = cli("compare", "--scheduler", "nonsense://", "--out", "results.jsonl")
    assert (ran.code, "cannot reach a Dask scheduler" in ran.err) == (2, True)
    assert not Path("results.jsonl").exists()
