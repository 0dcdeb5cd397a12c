import gzip
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import matbench
from matbench import MatbenchWarning
from matbench_modern.schemes.schedules import read_schedule

pytestmark = pytest.mark.filterwarnings("error::matbench.MatbenchWarning")

ROWS = [(8.25, -23.5, 17.25), (4.125, -2.875, 0.5), (3.5, -2.5, 0.625), (1.875, -1.25, 0.375)]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(text, encoding="utf-8"):
    Path("s.txt").write_bytes(text.encode(encoding))
    return list(read_schedule("s.txt"))


@pytest.mark.parametrize("steps", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("before", "row", "after"),
    [
        ("", "{a} {b} {c}\n", ""),
        ("", "{a}, {b}, {c},\n", ""),
        ("", "({a}, {b}, {c})\n", ""),
        ("", "    ({a}, {b}, {c}),  # step {k}\r\n", ""),
        ("", "[{a}, {b}, {c}],\n", ""),
        ("coefficients = (", "({a}, {b}, {c}), ", ")"),
        ("# Ours\nrows = [\n", "    ({a}, {b}, {c}),\n", "]\n"),
        ("Coefficients for 4 steps:\n\n", "    ({a}, {b}, {c}),\n", ""),
        ("Our 4 steps, as (c, b, a):\n", "({c}, {b}, {a}),\n", ""),
        ("rows: list[tuple] = [\n", "    ({a}, {b}, {c}),\n", "]\n"),
        ("0,1,2\n", "{a},{b},{c}\n", ""),
        (",0,1,2\n", "{j},{a},{b},{c}\n", ""),
        ("", "{k},{a},{b},{c}\n", ""),
        ("step,a,b,c\n", "{k},{a},{b},{c}\n", ""),
        ("step\ta\tb\tc\n\n", "{k}\t{a}\t{b}\t{c}\n", ""),
        ("```python\n", "\t({a}, {b}, {c}),\n", "```\n"),
        ("alpha,beta,gamma\n", "{a},{b},{c}\n", ""),
        ("c,b,a\n", "{c},{b},{a}\n", ""),
        ("B,C,A,step\n", "{b},{c},{a},{j}\n", ""),
        ("# c b a\n", "{c} {b} {a}\n", ""),
        ("Our schedule of 2026\n\nc\tb\ta\n", "{c}\t{b}\t{a}\n", ""),
        ('"";"c";"a";"b"\n', '"{k}";{c};{a};{b}\n', ""),
        ("name,c,b,a\n", "step {k},{c},{b},{a}\n", ""),
    ],
)
def test_rows_as_people_write_them(before, row, after, steps):
    lines = [row.format(a=a, b=b, c=c, j=j, k=j + 1) for j, (a, b, c) in enumerate(ROWS[:steps])]
    assert read(before + "".join(lines) + after) == ROWS[:steps]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "a, b, c = (8.25, -23.5, 17.25)",
        "c, b, a = 17.25, -23.5, 8.25",
        "c;b;a\n17,25;-23,5;8,25\n",
        "8.25\n-23.5\n17.25\n",
        "c,17.25\nb,-23.5\na,8.25\n",
    ],
)
def test_one_step(text, encoding):
    assert read(text, encoding) == ROWS[:1]


def test_names_may_label_the_rows():
    assert read("a,8.25,4.125,3.5\nb,-23.5,-2.875,-2.5\nc,17.25,0.5,0.625\n") == ROWS[:3]


def test_other_names_are_read_in_order_with_a_warning():
    with pytest.warns(MatbenchWarning, match="gamma, beta, alpha are read as a, b, c"):
        assert read("gamma,beta,alpha\n17.25,-23.5,8.25\n") == [(17.25, -23.5, 8.25)]


def test_a_file_with_options_lies_beside_its_config_file(tmp_path):
    (folder := tmp_path / "study").mkdir()
    np.savez(folder / "s.npz", C=[[2, -1, 0.25]], other=ROWS)
    (folder / "study.toml").write_text('schemes = "muon[schedule=s.npz[variable=C]]"\nsteps = 1')
    options = {"functions": "polar", "matrices": [[1.0]], "derivatives": "none", "repeats": 0}
    (record,) = matbench.compare(config=folder / "study.toml", **options)
    assert record["metrics"]["value_error"] == 0.25


def test_binary_and_compressed_files():
    np.save("one.npy", ROWS[0])
    np.save("all.npy", ROWS)
    Path("one.csv.gz").write_bytes(gzip.compress(b"c,b,a\n17.25,-23.5,8.25\n"))
    assert read_schedule("one.npy") == read_schedule("one.csv.gz") == (ROWS[0],)
    assert list(read_schedule("all.npy")) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5,-0.5\n", "c = 0 for a cubic"),
        ("step,a,b\n1,1.5,-0.5\n", "the columns step, a, b"),
        ("step,a,b,c\n1,1.5,-0.5,\n2,1.5,-0.5,\n", "is ambiguous"),
        ("a,b,c,d\n2.2,-2.2,1.3,-0.3\n", "does not count the steps"),
        ("a,b,c,d\n1,-2.2,1.3,-0.3\n", "does not count the steps"),
        ("step,a,b,c\n2,1.5,-0.5,0\n1,3,-3,1\n", "does not count the steps"),
        ("1.5,x,0\n1.5,-0.5,0\n", "'x' is not a number"),
        ("#N/A,#N/A,#N/A\n1.5,-0.5,0\n", "finite number"),
        ("1.5,-0.5,nan\n", "finite number"),
        ("1.5,-0.5,1j\n", "complex numbers"),
        ("[(1.5, -0.5, 0)] * 5\n", "is not evaluated"),
        ("3,-3,1\n3,-3,1\n\n2,-1,0\n2,-1,0\n", "2 matrices"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "content",
    [
        "step a b c\n1 8.25 -23.5 17.25\n2 4.125 -2.875 0.5\n",
        "0;1;2\n8,25;-23,5;17,25\n4,125;-2,875;0,5\n",
        {"first": ROWS[:2], "second": ROWS[2:]},
    ],
)
def test_the_option_that_an_error_advises_is_taken(cli, content):
    if isinstance(content, dict):
        scipy.io.savemat("s.dat", content)
    else:
        Path("s.dat").write_text(content)
    command = "compare", "--functions", "polar", "--n", 4, "--steps", 2, "--repeats", 0, "--schemes"
    ran = cli(*command, "muon[schedule=s.dat]")
    assert ran.code == 2
    advised = re.search(r"as in\s+(\S+\])", ran.err)[1]
    assert list(read_schedule(advised)) == ROWS[:2]
    assert cli(*command, f"muon[schedule={advised}]", "--derivatives", "none").code == 0
