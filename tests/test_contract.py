"""What a release made public stays. The files that a release wrote in `data` are never edited."""

import json
import runpy
from pathlib import Path

import pytest

import matbench

ROOT = Path(__file__).parents[1]
RELEASES = sorted((ROOT / "tests" / "data").glob("interface-*.json"))

pytestmark = pytest.mark.xdist_group("contract")


@pytest.fixture(scope="module")
def now():
    return runpy.run_path(ROOT / "scripts" / "pin_interface.py")["interface"]()


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def then(request):
    return json.loads(request.param.read_text())


def assert_takes_every_call(new, old, where):
    """Parameters keep their places, kinds and defaults, and a new one has a default."""
    if old is None:
        return
    places = [[p[0] for p in signature if p[1] != "KEYWORD_ONLY"] for signature in (new, old)]
    assert places[0][: len(places[1])] == places[1], where
    added = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        assert added.pop(name) == (kind, default) or default is None, f"{where}: {name}"
    for name, (kind, default) in added.items():
        assert default is not None or kind.startswith("VAR"), f"{where} now requires {name}"


def test_names_and_signatures(then, now):
    for name, old in then["names"].items():
        new = now["names"][name]
        assert_takes_every_call(new["signature"], old["signature"], name)
        assert set(old.get("bases", ())) <= set(new.get("bases", ())), name
        for member, signature in old.get("members", {}).items():
            assert_takes_every_call(new["members"][member], signature, f"{name}.{member}")


def test_hooks(then, now):
    assert set(then["hooks"]) <= set(now["hooks"])


@pytest.mark.parametrize("part", ["flags", "record", "benchmarks"])
def test_flags_fields_and_benchmarks(part, then, now):
    for name, members in then[part].items():
        assert set(members or ()) <= set(now[part][name] or ()), name


def test_components_keep_their_parameters_and_defaults(then, now):
    for name, parameters in then["components"].items():
        assert parameters.items() <= now["components"][name].items(), name


def test_a_seed_keeps_its_matrix(then, now):
    for name, entries in then["matrices"].items():
        assert now["matrices"][name] == pytest.approx(entries, rel=1e-11, abs=1e-13), name


def assert_holds(new, old):
    """Every field keeps its value, at any depth. New fields may stand beside them."""
    if not isinstance(old, dict):
        assert new == old
        return
    for field, value in old.items():
        assert_holds(new[field], value)


@pytest.mark.parametrize("name", ["results-0.2.0.jsonl", "results-v3.jsonl"])
def test_stored_results_open_whole(name):
    path = ROOT / "tests" / "data" / name
    stored = [json.loads(line) for line in path.read_text().splitlines()]
    for new, old in zip(matbench.load_results(path), stored, strict=True):
        del old["format_version"]
        assert type(new) is dict
        assert_holds(new, old)
