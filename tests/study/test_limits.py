"""Memory, LAPACK's integers, and a BLAS whose threads cannot be set."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import lapack

import matbench
from matbench._matrices import memory
from matbench._study import executor, plan, provenance


@pytest.mark.parametrize(
    ("membership", "files", "least"),
    [
        ("0::/job/step/task", {"job/memory.max": "700", "job/step/task/memory.max": "max"}, 700),
        ("0::/job/step", {"job/memory.max": "700", "job/step/memory.max": "300"}, 300),
        ("0::/job", {"other/memory.max": "5", "memory.max": "900"}, 900),
        ("4:cpu,memory:/job/step\n0::/", {"memory/job/memory.limit_in_bytes": "400"}, 400),
        ("4:memory:/not/mounted/here", {"memory/memory.limit_in_bytes": "600"}, 600),
    ],
)
def test_every_enclosing_control_group_counts(tmp_path, membership, files, least):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert min(memory.cgroup_limits(tmp_path)) == least


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_counts():
    command = f"ulimit -v 1500000; exec {sys.executable} -m matbench compare --n 4000"
    ran = subprocess.run(["sh", "-c", command], capture_output=True, text=True)
    assert (ran.returncode, "ulimit -v leaves" in ran.stderr) == (2, True)


@pytest.mark.parametrize(
    ("svd", "shape", "workspace"),
    [
        (False, (32_766, 32_766), lambda m, n: lapack.dsyevd_lwork(n)),
        (True, (26_753, 26_753), lambda m, n: lapack.dgesdd_lwork(m, n, full_matrices=0)),
        (True, (50_000, 23_169), lambda m, n: lapack.dgesdd_lwork(m, n, full_matrices=0)),
    ],
)
def test_the_largest_size_allowed_is_the_last_that_lapack_can_count(svd, shape, workspace):
    assert 0.999 * 2**31 < workspace(*shape)[0] < 2**31
    memory.require_lapack("A", shape, svd)
    with pytest.raises(matbench.UsageError, match="32-bit"):
        memory.require_lapack("A", [side + 1 for side in shape], svd)


@pytest.mark.parametrize(("m", "n"), [(20_723, 20_723), (50_000, 16_215), (10**6, 1_072)])
def test_the_complex_svd_has_a_lower_limit(m, n):
    def rwork(m, n):  # as zgesdd documents it. LAPACK has no query for this array
        return max(5 * n * n + 5 * n, 2 * m * n + 2 * n * n + n)

    assert rwork(m, n) < 2**31 <= rwork(m + 1, n + 1)
    memory.require_lapack("A", (m, n), svd=True, is_complex=True)
    with pytest.raises(matbench.UsageError, match=f"32-bit.* at most {n:,}"):
        memory.require_lapack("A", (m + 1, n + 1), svd=True, is_complex=True)


def test_a_size_beyond_lapack_is_refused_however_large_the_machine(monkeypatch):
    for module in (memory, plan, executor):
        monkeypatch.setattr(module, "memory_limit", lambda *_: memory.Limit(2**60, "it has"))
    for call in (
        lambda: matbench.compare(functions="sqrt", n=33_000),
        lambda: matbench.compare(functions="polar", n=27_000),
        lambda: matbench.compare(functions="polar", matrices="randsvd[complex=true]", n=21_000),
        lambda: matbench.generate("symplectic[n=33000]"),
        # Nothing could hold a copy of this one, so a refusal that comes too late fails at once.
        lambda: matbench.frechet("sqrt", np.broadcast_to(1.0, (10**8, 10**8))),
    ):
        with pytest.raises(matbench.UsageError, match="32-bit"):
            call()


def test_no_record_claims_threads_that_could_not_be_set(cli, monkeypatch):
    monkeypatch.setattr(provenance, "threadpool_info", list)
    study = ("--functions", "sign", "--derivatives", "direct", "--n", "4,6", "--repeats", 1)
    ran = cli("compare", *study, "--out", "r.jsonl", "--format", "json")
    assert {record["settings"]["threads"] for record in ran.json} == {None}
    assert "VECLIB_MAXIMUM_THREADS" in ran.err
    assert cli("report", "r.jsonl", "--format", "json").json == ran.json
    assert cli("report", "r.jsonl", "--format", "csv", "--html", "r.html").code == 0
