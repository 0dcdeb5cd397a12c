"""Programs written for 0.2.0 treat records as plain dictionaries, with the fields of format 2."""

import json
from pathlib import Path

import pytest

import matbench

DATA = Path(__file__).parent / "data"


@pytest.fixture
def old(stored):
    return stored(DATA / "results-0.2.0.jsonl")


@pytest.fixture
def new(study):
    return study(functions="sign", schemes="newton,pade2", derivatives="coupled", n=4)


def test_results_hold_the_dictionaries_that_they_were_given(old):
    results = matbench.Results(old)
    assert results[0] is old[0]
    assert json.loads(results.render("json")) == old
    old[0]["scheme"] = "renamed"
    assert "renamed" in results.render("csv")


@pytest.mark.parametrize("dropped", [(), ("format", "format_version")])
def test_a_record_rebuilt_from_the_fields_of_format_2(old, new, dropped):
    rebuilt = [
        {field: record[field] for field in old[0] if field not in dropped}
        | {"settings": {name: record["settings"][name] for name in old[0]["settings"]}}
        for record in new
    ]
    for format in ("table", "summary", "csv", "markdown", "latex"):
        assert matbench.Results(rebuilt).render(format) == matbench.Results(new).render(format)
    assert len(matbench.Results(rebuilt).where(scheme="newton")) == 1


def test_a_rebuilt_record_can_be_stored_and_read(old, new, tmp_path):
    file = tmp_path / "mine.json"
    file.write_text(json.dumps([{field: record[field] for field in old[0]} for record in new]))
    assert matbench.load_results(file).summary() == matbench.Results(new).summary()


def test_part_of_a_record_can_be_held_and_printed_as_json(old):
    parts = [{"format_version": 2, "scheme": record["scheme"]} for record in old]
    assert json.loads(matbench.Results(parts).render("json")) == parts
