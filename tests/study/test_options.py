"""The keywords, flags and TOML keys all agree with the declarations."""

import inspect
import re

import pytest

import matbench
from matbench._study.options import declared, resolve


def test_compare_has_a_typed_and_documented_keyword_for_each_option():
    parameters = inspect.signature(matbench.compare).parameters
    assert set(parameters) == set(declared("compare"))
    for parameter in parameters.values():
        assert parameter.annotation is not parameter.empty
        assert parameter.default is None
    section = inspect.getdoc(matbench.compare).partition("\nReturns\n")[0]
    headings = re.findall(r"^(\w+(?:, \w+)*) : ", section, re.MULTILINE)
    assert sorted(", ".join(headings).split(", ")) == sorted(parameters)


@pytest.mark.parametrize("command", ["compare", "report"])
def test_help_has_one_line_of_usage_and_a_flag_for_each_option(cli, command):
    text = cli(command, "--help").out
    assert text.splitlines()[1] == ""
    flags = re.findall(r"^  --([\w-]+)", text, re.MULTILINE)
    assert sorted(flag.replace("-", "_") for flag in flags) == sorted(declared(command))


def test_a_file_gives_the_same_settings_as_keywords(tmp_path):
    (file := tmp_path / "study.toml").write_text("max-iter = 7\nthreads = 2\nn = '4,5'\n")
    from_file, given = resolve({"config": file}), resolve({"max_iter": 7, "threads": 2})
    assert from_file.all_settings == given.all_settings
    assert from_file.n == [4, 5]


def test_a_file_cannot_name_another(tmp_path):
    (file := tmp_path / "study.toml").write_text("config = 'other.toml'\n")
    with pytest.raises(matbench.UsageError, match="unknown option 'config'"):
        resolve({"config": file})
