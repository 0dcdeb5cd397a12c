"""What differs between operating systems. Where it can be, another system's way is imitated."""

import errno
import io
import os
import platform
import subprocess
import sys
from pathlib import Path

import portalocker
import pytest

import matbench
from matbench._cli import streams
from matbench._results import store
from matbench._study import provenance
from matbench._tracking.project import Project


def test_results_can_be_read_during_a_run(tmp_path, monkeypatch, study):
    monkeypatch.setattr(store, "_LOCKS_STOP_READERS", True)
    path = tmp_path / "results.jsonl"
    records = study(n=4, schemes="newton", derivatives="none", out=path)
    writer = store.Store(path)
    with path.open("rb") as file:
        portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)  # so it was not locked
        portalocker.unlock(file)
    assert list(matbench.load_results(path)) == records
    with pytest.raises(matbench.UsageError, match="another run"):
        store.Store(path)
    writer.close()
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_system_without_locks(tmp_path, monkeypatch, study):
    def fail(*_):
        raise portalocker.LockException(OSError(errno.ENOSYS, "Function not implemented"))

    monkeypatch.setattr(portalocker, "lock", fail)
    with pytest.warns(matbench.MatbenchWarning, match="cannot lock.*not implemented"):
        records = study(n=4, schemes="newton", derivatives="none", out=tmp_path / "r.jsonl")
    assert list(matbench.load_results(tmp_path / "r.jsonl")) == records


def test_a_closed_pipe_is_no_error_but_a_full_disk_is():
    class Failing(io.FileIO):
        def write(self, data):
            raise OSError(number, os.strerror(number))

    with type("Pipe", (streams._Pipe, Failing), {})(os.devnull, "w") as pipe:
        for number in (errno.EPIPE, errno.EINVAL):  # noqa: B007
            assert pipe.write(b"text") == 4
        number = errno.ENOSPC
        with pytest.raises(OSError, match="space"):
            pipe.write(b"text")


def test_git_is_read_as_utf8_in_any_locale(tmp_path):
    (tmp_path / "config").write_text("[user]\nname = Fréchet\n", encoding="utf-8")
    code = (
        "from matbench._tracking.project import git;"
        "print(ascii(git('config', '--file', 'config', 'user.name')))"
    )
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    out = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=ascii_locale)
    assert out.decode().strip() == ascii("Fréchet")


def test_apple_chips_are_different_machines(monkeypatch):
    def describe(chip):
        monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: f"{chip}\n")
        return provenance.describe_machine(1)

    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    first, second = describe("Apple M1"), describe("Apple M2")
    assert (first["cpu"], second["cpu"]) == ("Apple M1", "Apple M2")
    assert first["id"] != second["id"]


def test_asv_spawns_where_there_is_no_fork(monkeypatch):
    pytest.importorskip("asv.runner")
    monkeypatch.chdir(Path(__file__).parents[1])
    monkeypatch.delattr(os, "fork", raising=False)
    assert Project().config["launch_method"] == "spawn"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("use", [["--schemes", "mine.py:f"], ["--plugin", "mine.py"]])
def test_python_files_as_powershell_writes_them(cli, tmp_path, encoding, use):
    source = (
        "import matbench\nf = lambda A: A\n"
        "class Mine(matbench.Scheme):\n name = 'mine'\n def sign(self, X, ops): yield X\n"
    )
    command = "compare", "--n", 2, "--functions", "sign", "--derivatives", "none", "--steps", 1
    command += "--repeats", 0
    (tmp_path / "mine.py").write_text(source, encoding=encoding)
    assert "Save it as UTF-8" in " ".join(cli(*command, *use).err.split())
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    ran = cli(*command, *use)
    assert (ran.code, "UTF" in ran.err) == (0, False)
