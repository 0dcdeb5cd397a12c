"""A metric describes itself, and the description stays with the results."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

import matbench
import matbench.testing
from matbench._registry.registry import Registry
from matbench._results.descriptions import BUILT_IN, assumed, descriptions
from matbench._results.migrations import as_records
from matbench._results.validation import is_well_formed
from matbench._study.declarations import description_of, mistakes

DATA = Path(__file__).parents[1] / "data"
SMALL = {"functions": "sign", "schemes": "newton", "derivatives": "none", "n": 4, "repeats": 0}


class Seven(matbench.Metric):
    name = "seven"

    def overall(self, run):
        return 7


@dataclass(frozen=True)
class Energy(Seven):
    name, better, label, unit, slack = "energy", "higher", "energy saved", "J", 1.5
    p: int = 1


def described(*metrics):
    return descriptions(matbench.compare(**SMALL, metrics=list(metrics)))


@pytest.mark.parametrize("name", BUILT_IN)
def test_old_files_get_what_the_built_ins_declare(name):
    metric = Registry.installed().find(matbench.Metric, name).component
    assert assumed(name) == description_of(metric, name)


@pytest.mark.parametrize("file", ["results-v1.jsonl", "results-0.2.0.jsonl"])
def test_old_records_are_described(file, stored):
    for results in (matbench.load_results(DATA / file), as_records(stored(DATA / file))):
        assert results[0]["descriptions"]["time"]["unit"] == "seconds"
        assert results[0]["settings"]["scale"] == 1


def test_declarations_are_stored_and_labels_keep_parameters(tmp_path):
    matbench.compare(**SMALL, metrics=[Energy(), Energy(p=2)], out=tmp_path / "a.jsonl")
    found = descriptions(matbench.load_results(tmp_path / "a.jsonl"))
    expected = {"better": "higher", "label": "energy saved", "unit": "J", "slack": 1.5}
    assert expected.items() <= found["energy"].items()
    assert found["energy[p=2]"] == found["energy"] | {"label": "energy saved[p=2]"}


def test_a_metric_that_declares_nothing_is_not_judged_unless_it_is_named_an_error():
    found = described(Seven(), type("Mine", (Seven,), {"name": "my_error"})())
    assert (found["seven"]["better"], found["seven"]["label"]) == (None, "seven")
    assert (found["my_error"]["better"], found["my_error"]["slack"]) == ("lower", 10)


def test_metrics_with_one_label_are_headed_by_their_names():
    found = described(Energy(), type("Other", (Energy,), {"name": "other"})())
    assert [found[name]["label"] for name in ("energy", "other")] == ["energy", "other"]


def test_the_names_may_mean_something_else():
    @dataclass(frozen=True)
    class Old(Seven):
        size: int
        unit: str
        count: int
        label: str = "row"
        slack = 0.1

        def better(self, a, b):
            return a < b

    old = Old(1, "kB", 2)
    assert (old.size, old.unit, old.count) == (1, "kB", 2)
    assert description_of(old, "seven") == description_of(Seven(), "seven")
    assert not list(mistakes(old))
    assert matbench.compare(**SMALL, metrics=old)[0]["metrics"]


@pytest.mark.parametrize(
    ("wrong", "advice"), [({"slack": 0.1}, "a factor of at least 1"), ({"unit": 3}, "unit is 3")]
)
def test_bad_declarations(wrong, advice):
    (mistake,) = mistakes(type("Bad", (Seven,), {"better": "lower", **wrong})())
    assert advice in mistake


def test_check_names_a_bad_declaration():
    with pytest.raises(AssertionError, match="a factor of at least 1"):
        matbench.testing.check(type("Bad", (Energy,), {"slack": 0.1})())


def test_old_counts_of_block_and_complex_products_are_lower_bounds(stored):
    old = stored(DATA / "results-0.2.0.jsonl")[0] | {"metrics": {"products": 15}}
    methods = ("block", "complex-step[h=1e-20]", "coupled")
    results = as_records(old | {"derivative": method} for method in methods)
    assert [record["incomplete"] for record in results] == [["products"], ["products"], []]


def test_a_record_is_a_plain_dictionary_that_may_be_changed():
    results = matbench.compare(**SMALL)
    results[0]["mine"], results[0]["metrics"]["extra"] = "kept", 2.0
    (record,) = json.loads(results.render("json"))
    assert type(results[0]) is dict
    assert record["mine"] == "kept"
    assert is_well_formed(record)
    assert "extra" in results.render("csv")


@pytest.mark.parametrize(
    "damage",
    [
        {"status": "fine"},
        {"seed": True},
        {"metrics": {"time": float("nan")}},
        {"timing": {"rivals": "a", "seconds": [1.0]}},
        {"timing": {"rivals": "a", "seconds": [], "workload": [], "anchor": 3}},
        {"descriptions": {"time": assumed("time") | {"better": "sooner"}}},
    ],
)
def test_the_types_decide_what_is_well_formed(damage):
    assert not is_well_formed(matbench.load_results(DATA / "results-v1.jsonl")[0] | damage)
