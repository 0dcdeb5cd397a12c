"""Commands that a package brings."""

import shutil
import subprocess
import sys

import pytest

from matbench._cli import main
from matbench_paper.reproduction import figures

COMMAND = '''"""Count Newton's steps."""

print("imported")

def add_arguments(parser):
    parser.add_argument("--n", default=4)

def run(arguments, measure):
    study = {"functions": "sign", "schemes": "newton", "derivatives": "none", "n": arguments.n}
    (record,) = measure([study])
    print(record["scheme"], record["problem"]["shape"])
'''
RIVAL = """
Mine.name = "newton"

@matbench.hookimpl
def matbench_iteration_schemes():
    return [Mine]
"""


@pytest.fixture
def bring(install):
    def run(source, name="count", target="own_command"):
        info = install("matbench-own", RIVAL)
        with (info / "entry_points.txt").open("a") as points:
            points.write(f"[matbench.commands]\n{name} = {target}\n")
        (info.parent / "own_command.py").write_text(source)
        return info.parent

    return run


def test_it_is_listed_without_being_imported_and_runs_its_own_components(bring, cli):
    bring(COMMAND)
    overview = cli("--help").out
    assert "count       count Newton's steps\n" in overview
    assert "imported" not in overview
    assert cli("count", "--n", 6).out.splitlines() == ["imported", "matbench-own:newton [6, 6]"]
    assert "Did you mean 'count'" in cli("cuont").err


@pytest.mark.parametrize("source", ["def (", "import absent", "def add_arguments(parser): ..."])
def test_a_broken_one_costs_only_itself(bring, cli, source):
    bring(source)
    assert cli("--help").code == 0
    ran = cli("count")
    assert ran.code == 2
    assert "the command count of matbench-own failed" in ran.err


@pytest.mark.parametrize("name", ["list", "paper"])
def test_it_cannot_replace_one_of_matbenchs(bring, cli, name):
    bring(COMMAND, name)
    assert "imported" not in cli(name, "--help").out
    assert f"Run it as matbench matbench-own:{name}" in cli("--help").err
    assert "matbench-own:newton [4, 4]" in cli(f"matbench-own:{name}").out


def test_it_keeps_a_name_that_a_new_command_takes(bring, cli, monkeypatch):
    monkeypatch.setattr(main, "_RESERVED", ("compare",))
    bring(COMMAND, "list")
    ran = cli("list")
    assert "imported" in ran.out
    assert "hides the built-in one, which is now matbench-frechet:list" in ran.err
    assert "pade1" in cli("matbench-frechet:list").out


def test_an_entry_point_may_name_an_object_and_extras(bring, cli):
    source = """
class Count:
    'Say hello.'
    add_arguments = staticmethod(lambda parser: None)
    run = staticmethod(lambda arguments, measure: print("hello"))
"""
    bring(source, target="own_command:Count [extra]\n# old = own_command")
    assert "count       say hello\n" in cli("--help").out
    assert cli("count").out == "hello\n"
    assert "unknown command" in cli("old").err


def test_a_zipped_package_brings_its_command(bring, cli, put_on_path):
    site = bring(COMMAND)
    archive = shutil.make_archive("zipped", "zip", site)
    shutil.rmtree(site)
    put_on_path(archive)
    assert "count       count Newton's steps\n" in cli("--help").out
    assert "[4, 4]" in cli("count").out


def test_a_shadowed_copy_brings_no_command(bring, cli, put_on_path):
    site = bring(COMMAND)
    newer = shutil.copytree(site, site.with_name("newer"))
    next(newer.glob("*-info/entry_points.txt")).unlink()
    put_on_path(newer)
    assert "unknown command" in cli("count").err


def test_the_paper_keeps_its_schemes_beside_a_rival(install, cli, monkeypatch):
    monkeypatch.setattr(figures, "write", lambda *_: None)
    install("matbench-rival", RIVAL)
    entries = cli("paper", "--n", 4, "--seeds", 0, "--format", "json").json
    assert all(entry["measured"]["seeds"] == 1 for entry in entries)
    assert "matbench-frechet:newton" in cli("report", "paper-results/records.jsonl").out


def test_help_imports_no_numerics_and_no_plugin():
    command = [sys.executable, "-X", "importtime", "-m", "matbench", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "reproduce the paper's experiment" in ran.stdout
    slow = ("numpy", "matbench_paper")
    assert not any(name in ran.stderr for name in slow)
