"""Lists of steps, tolerances and scales are axes of the grid."""

from pathlib import Path

import numpy as np
import pytest

import matbench

SMALL = {"functions": "sign", "schemes": "newton", "derivatives": "none", "n": 6, "repeats": 0}
FLAGS = [word for name, value in SMALL.items() for word in (f"--{name}", value)]


def facts(records):
    return [(r["key"], r["settings"], r["metrics"], r["history"]) for r in records]


@pytest.mark.parametrize(
    ("name", "values"), [("steps", [3, 5]), ("tol", [1e-2, 1e-8]), ("scale", [1e-3, 1.0])]
)
def test_a_list_gives_the_records_of_its_values(name, values, cli):
    alone = [matbench.compare(**SMALL, **{name: value})[0] for value in values]
    assert [record["settings"][name] for record in alone] == values
    assert alone[0]["history"] != alone[1]["history"]
    assert facts(matbench.compare(**SMALL, **{name: values * 2})) == facts(alone)
    Path("study.toml").write_text(f"{name} = {values}")
    for given in ([f"--{name}", ",".join(map(str, values))], ["--config", "study.toml"]):
        assert facts(cli("compare", *FLAGS, *given, "--format", "json").json) == facts(alone)


def test_a_longer_list_reuses_what_is_stored(cli):
    cli("compare", *FLAGS, "--steps", 3, "--out", "a.jsonl")
    ran = cli("compare", *FLAGS, "--steps", "3,5", "--scale", "1,2", "--out", "a.jsonl")
    assert "reused 1 of 4" in ran.err
    assert len(matbench.load_results("a.jsonl")) == 4
    assert cli("diff", "a.jsonl", "a.jsonl", "--format", "json").json["changes"] == []


def test_a_repeated_flag_still_overrides(cli):
    (record,) = cli("compare", *FLAGS, "--tol", 0.1, "--tol", 1e-3, "--format", "json").json
    assert record["settings"]["tol"] == 1e-3


def test_a_users_matrix_is_scaled():
    options = SMALL | {"n": None, "matrices": np.diag([2.0, -2.0]), "steps": 1}
    (record,) = matbench.compare(**options, scale=2)
    assert record["metrics"]["value_error"] == pytest.approx((4 + 1 / 4) / 2 - 1)


def test_a_scaled_matrix_has_left_its_group():
    scaled, member = matbench.compare(**SMALL, scale=[3, 1])
    assert scaled["metrics"]["group_error"] is None
    assert member["metrics"]["group_error"] is not None


def test_a_scale_that_overflows_is_skipped():
    (record,) = matbench.compare(**SMALL, scale=1e308)
    assert record["status"] == "skipped"
    assert "beyond the range" in record["reason"]


@pytest.mark.parametrize("given", ["--scale=0", "--scale=1,x", "--steps=3,0", "--tol=1e-3,"])
def test_bad_values(given, cli):
    ran = cli("compare", *FLAGS, given)
    assert ran.code == 2
    assert given[2:].partition("=")[0] in ran.err
