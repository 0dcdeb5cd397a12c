import shutil
from pathlib import Path

import pytest

from matbench import MatbenchWarning
from matbench._registry.registry import Registry
from matbench.testing import check


def hook(body, name="matbench_metrics", arguments="", options=""):
    return f"@matbench.hookimpl({options})\ndef {name}({arguments}):\n    {body}\n"


def offering(attributes):
    body = f"return [type('Other', (matbench.Metric,), {attributes})]"
    return hook(body)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import matbench_absent", "did not load: ModuleNotFoundError"),
        ("def (", "did not load: SyntaxError"),
        ("raise SystemExit(0)", "did not load: SystemExit"),
        ("print('chatter')", "implements no hook"),
        (hook("return []", "matbench_metric"), "Did you mean 'matbench_metrics'"),
        (hook("return []", arguments="config"), "config"),
        ("def matbench_metrics(): return []", "Put @matbench.hookimpl on it"),
        (hook("return 1 / 0"), "matbench_metrics failed: ZeroDivisionError"),
        (hook("pass"), "it returned None. Return a list"),
        (hook("yield; 1 / 0", options="wrapper=True"), "metrics failed: ZeroDivisionError"),
        (hook("1 / 0; yield", options="wrapper=True"), "before its yield: ZeroDivisionError"),
        (hook("(yield).clear()", options="wrapper=True"), "it returned None"),
        (hook("yield; yield", options="wrapper=True"), "yields twice"),
        (hook("yield; 1 / 0", options="hookwrapper=True"), "metrics failed: ZeroDivisionError"),
        (hook("return 'text'"), "Return a list"),
        (hook("return [42]"), "42 is not a matbench.Metric"),
        (hook("return [Mine()]"), "is not a matbench.Metric"),
        (offering({"name": "a", "__annotations__": {"k": "Absent"}}), "Import it at run time"),
        (
            hook("return [type('M', (matbench.Metric,), {'__init__': lambda self, k: None})]"),
            "Give every parameter a default",
        ),
        (offering({}), "needs a name"),
        (offering({"name": "a,b"}), "needs a name"),
        (offering({"name": "a", "requires": "jax"}), "Give a tuple"),
        (offering({"name": "a", "requires": None}), "Give a tuple"),
        (offering({"name": "a", "__annotations__": {"k": "int"}, "k": 1}), "@dataclass"),
        (hook("return [Mine(), Mine(weight=2)]", "matbench_iteration_schemes"), "two are named"),
    ],
)
def test_a_bad_plugin_is_named_and_the_rest_carry_on(install, small_study, source, message):
    install("matbench-bad", source)
    ran = small_study("--schemes", "newton")
    assert (ran.code, [record["status"] for record in ran.json]) == (0, ["converged"])
    (warning,) = [line for line in ran.err.splitlines() if line != "chatter"]
    assert "of matbench-bad 1.2" in warning
    assert message in warning


def test_rubbish_does_not_cost_a_package_its_other_components(install, small_study):
    install("matbench-half", hook("return [42, Mine]", "matbench_iteration_schemes"))
    ran = small_study("--schemes", "mine")
    assert "42 is not" in ran.err
    assert ran.json[0]["status"] == "converged"


@pytest.mark.parametrize(
    ("file", "text"), [("entry_points.txt", "[matbench]\nrubbish\n"), ("METADATA", "")]
)
def test_damaged_metadata_costs_only_its_own_package(install, small_study, file, text):
    (install("matbench-damaged") / file).write_text(text)
    install("matbench-good")
    ran = small_study("--schemes", "mine")
    assert "is damaged" in ran.err
    assert ran.json[0]["status"] == "converged"


def test_a_package_that_is_on_the_path_twice_loads_once(install, put_on_path, small_study):
    site = install("matbench-good").parent
    put_on_path(shutil.copytree(site, site.with_name("again")))
    ran = small_study("--schemes", "mine")
    assert (ran.code, ran.err) == (0, "")


def test_checking_a_package_that_did_not_load_fails(install, cli):
    install("matbench-bad", "import matbench_absent")
    ran = cli("check", "matbench-bad")
    assert ran.code == 1
    assert "failed matbench-bad load:" in " ".join(ran.out.split())
    with pytest.warns(MatbenchWarning), pytest.raises(AssertionError, match="did not load"):
        check("matbench-bad")
    check("steps")  # another package's tests are not held to account for it


def test_two_packages_that_claim_a_name_are_told_apart_by_qualifying_it(install, small_study):
    install("matbench-one")
    install("matbench-two", hook("return [Mine(weight=0.5)]", "matbench_iteration_schemes"))
    ran = small_study("--schemes", "mine")
    assert ran.code == 2
    assert "matbench-one and matbench-two each provide the scheme 'mine'" in ran.err
    assert "Write matbench-one:mine or matbench-two:mine" in ran.err
    one, two, undamped = small_study(
        "--schemes", "matbench-one:mine,matbench-two:mine,Matbench_Two:mine[weight=1]"
    ).json
    assert undamped["iterations"] == one["iterations"] < two["iterations"]


def test_a_plugin_cannot_capture_a_default(install, small_study):
    source = "Mine.name = 'newton'\n" + hook("return [Mine]", "matbench_iteration_schemes")
    install("matbench-rival", source)
    ran = small_study()
    assert ran.json[0]["scheme"] == "matbench-frechet:newton"


def test_a_plugins_name_wins_over_a_built_ins(install, small_study, cli):
    source = "Mine.name = 'muon'\n" + hook("return [Mine]", "matbench_iteration_schemes")
    install("matbench-rival", source)
    ran = small_study("--schemes", "muon[weight=1],matbench-frechet:muon")
    assert [record["status"] for record in ran.json] == ["converged", "skipped"]
    assert "'muon' of matbench-rival hides the built-in one" in ran.err
    assert cli("check", "muon[weight=1]").code == 0


@pytest.mark.parametrize(("name", "label"), [("flops", "flops"), ("time", "matbench-rival:time")])
@pytest.mark.parametrize("everything", [False, True])
def test_a_plugins_metric_wins_too(install, small_study, name, label, everything):
    body = f"return [type('M', (matbench.Metric,), dict(name='{name}', overall=lambda *_: 42))]"
    install("matbench-rival", hook(body))
    ran = small_study("--schemes", "newton", "--metrics", "all" if everything else name)
    assert ran.json[0]["metrics"][label] == 42


@pytest.mark.parametrize("jobs", [(), ("--jobs", 1)])
def test_a_file_needs_no_hook(small_study, scheme_source, jobs):
    Path("my_scheme.py").write_text(scheme_source)
    ran = small_study("--plugin", "my_scheme.py", "--schemes", "mine,newton", *jobs)
    mine, newton = ran.json
    assert (mine["status"], mine["iterations"]) == ("converged", newton["iterations"])


def test_an_edited_file_is_read_again(small_study, scheme_source):
    steps = []
    for weight in ("1.0", "0.5"):
        Path("mine.py").write_text(scheme_source.replace("= 1.0", f"= {weight}"))
        steps.append(small_study("--plugin", "mine.py", "--schemes", "mine").json[0]["iterations"])
    assert steps[0] < steps[1]


def test_a_missing_file_is_bad_usage(small_study):
    ran = small_study("--plugin", "absent.py")
    assert ran.code == 2
    assert "there is no plugin file" in ran.err


def schemes():
    return [entry.qualified for entry in Registry().entries if entry.kind == "scheme"]


def test_tryfirst_and_specname(install):
    options = "tryfirst=True, specname='matbench_iteration_schemes'"
    install("matbench-early", hook("return [Mine]", "my_schemes", options=options))
    assert schemes()[:2] == ["matbench-early:mine", "matbench-frechet:newton"]


@pytest.mark.parametrize(
    ("options", "body"),
    [
        ("wrapper=True", "return edit((yield))"),
        ("hookwrapper=True", "outcome = yield; outcome.force_result(edit(outcome.get_result()))"),
    ],
)
def test_a_wrapper_sees_all_components_and_owns_only_those_it_adds(install, options, body):
    before = schemes()
    edit = "edit = lambda lists: [[s for s in l if s.name != 'newton'] for l in lists] + [[Mine]]\n"
    install("matbench-wrap", edit + hook(body, "matbench_iteration_schemes", options=options))
    before.remove("matbench-frechet:newton")
    assert schemes() == [*before, "matbench-wrap:mine"]


def test_two_files_without_hooks_both_load(cli, tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.py").write_text(
            f"import matbench\nclass Mine(matbench.Scheme):\n    name = '{name}-mine'\n"
            "    def sign(self, X, ops):\n        yield X\n"
        )
    ran = cli("list", "--plugin", tmp_path / "first.py", "--plugin", tmp_path / "second.py")
    assert ("first-mine" in ran.out, "second-mine" in ran.out, ran.err) == (True, True, "")
