import copy
import csv
import io
import re
import shutil
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt

import matbench
from matbench._errors import UsageError
from matbench._views.exports import tex
from matbench._views.results import Results

HOSTILE = [
    "[1cm] *a* _b_ `c` ~~d~~ $e$ | f \\| g \\",
    "*<script>alert(1)</script> &amp; [x](y) ![x](y) www.example.org #",
    "=1+1",
    r"} \end{tabular} \input{nowhere} \par % # ^^5c ^ ~ & \\ -- '' \"",
    "‖XᴴMX − M‖ × ½ √ µ κ₂ Padé Šč ≤ 行列 🙂",
]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


@pytest.fixture(scope="module")
def study():
    return list(matbench.compare(n=6, seeds=[0, 1, 2], metrics="all", repeats=0))


@pytest.fixture
def record(study):
    """Makes a converged record with these metrics and fields."""

    def make(metrics=None, **fields):
        made = copy.deepcopy(study[0]) | {"bounds": [], "spread": {}} | fields
        return made | {"metrics": {"value_error": 1e-9} if metrics is None else metrics}

    return make


@pytest.fixture
def seeds(record):
    """Three seeds that converged, one of them to a bound, and one that did not."""
    return [
        record({"value_error": 1e-14}, seed=0, best_iteration=7, bounds=["value_error"]),
        record({"value_error": 1e-9 / 3}, seed=1, best_iteration=8),
        record({"value_error": 5e-9}, seed=2, best_iteration=12),
        record(
            {"value_error": 0.5}, seed=3, best_iteration=90, status="diverged", reason="it grew"
        ),
    ]


@pytest.fixture
def hostile(record):
    records = []
    for name in HOSTILE:
        named = dict.fromkeys(("function", "matrix", "scheme", "derivative", "reason"), name)
        records.append(record({name: -2.5}, status="error", **named))
        records[-1]["problem"]["note"] = name
    return records


@pytest.fixture
def sweep(study):
    """The default methods on the sign, at the condition numbers 10**k, where they take k steps."""

    def make(powers):
        errors = dict.fromkeys(("value_error", "derivative_error", "group_error", "time"), 1e-14)
        return [
            record
            | {"matrix": f"m[n=6,cond={10**k}]", "best_iteration": k, "metrics": errors}
            | {"parameters": record["parameters"] | {"matrix": {"n": 6, "cond": 10.0**k}}}
            for k in powers
            for record in study[:10]
        ]

    return make


def csv_rows(records):
    header, *rows = csv.reader(io.StringIO(Results(records).render("csv")))
    assert len(set(header)) == len(header)
    return [dict(zip(header, row, strict=True)) for row in rows]


def markdown_text(records):
    """The rows of all tables, and the rest of the text, as a reader sees them. Markup fails."""
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    rows, prose, header, cells = [], [], None, None
    for token in parser.parse(Results(records).render("markdown")):
        if token.type == "table_open":
            header = None
        elif token.type == "tr_open":
            cells = []
        elif token.type == "tr_close":
            rows += [dict(zip(header, cells, strict=True))] if header else []
            header, cells = header or cells, None
        elif token.type == "inline":
            assert {child.type for child in token.children} <= {"text"}
            (prose if cells is None else cells).append("".join(c.content for c in token.children))
    return rows, prose


def compile_latex(source, folder):
    """Fails on any error, and on anything that sticks out of the page or is not in the font."""
    assert source.isascii()
    (folder / "table.tex").write_text(source)
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", "paper"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=60)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log
    assert [line for line in log.splitlines() if line.startswith(("Overfull", "Missing"))] == []


def test_every_format_has_a_row_for_each_method_and_a_column_for_each_metric(study):
    names = ("function", "matrix", "scheme", "derivative")
    cells = {tuple(record[name] or "" for name in names) for record in study}
    rows, (shown, _) = csv_rows(study), markdown_text(study)
    assert sorted(tuple(row[name] for name in names) for row in rows) == sorted(cells)
    assert sum("status" in row for row in shown) == len(cells)
    assert set(study[0]["metrics"]) <= set(rows[0])
    measured = {name for r in study[:10] for name, v in r["metrics"].items() if v is not None}
    assert set(study[0]["metrics"]) & set(shown[0]) == measured - {"spectral_norm"}
    assert "worst spectral norm" in shown[0]
    latex = Results(study).render("latex")
    assert len(re.findall("& .*(converged|stagnated|diverged|failed)", latex)) == len(cells)
    assert all(name in latex for name in ("flops", r"coupled\_gap", "value error"))


def test_csv_gathers_the_seeds_that_converged_in_full_precision(seeds):
    (row,) = csv_rows(seeds)
    assert [float(row[f"value_error{s}"]) for s in ("", "_min", "_max")] == [1e-9 / 3, 1e-14, 5e-9]
    assert [row[f"iterations{s}"] for s in ("", "_min", "_max")] == ["8", "7", "12"]
    assert (row["seeds"], row["status"], row["failures"]) == ("0 1 2 3", "diverged 1/4", "1")
    assert (row["reason"], row["bounds"]) == ("it grew", "value_error_min")


def test_readers_get_the_median_the_range_and_the_failures(seeds):
    (row, _), _ = markdown_text(seeds)
    assert row["value_error"] == "3.3e-10 [<1.0e-14, 5.0e-09]"
    assert (row["steps"], row["status"], row["reason"]) == ("8 [7, 12]", "diverged 1/4", "it grew")
    latex = Results(seeds).render("latex")
    for part in (r"$3.3{\times}10^{-10}$", r"${<}1.0{\times}10^{-14}$", "1/4", "it grew"):
        assert part in latex


def test_a_bound_stays_a_bound(record):
    records = [record(bounds=["value_error"])]
    assert csv_rows(records)[0]["bounds"] == "value_error value_error_min value_error_max"
    assert markdown_text(records)[0][0]["value_error"] == "<1.0e-09"


def test_one_seed_shows_the_spread_of_its_repeats(record):
    records = [record({"time": 0.002}, spread={"time": [0.0019, 0.0023]})]
    assert markdown_text(records)[0][0]["time"] == "2.00 ms ±10%"
    assert r"{$2.00$\,ms}{$\pm10\%$}" in Results(records).render("latex")
    assert csv_rows(records)[0]["time_max"] == "0.0023"


def test_a_row_with_fewer_seeds_than_its_title_says_so(record):
    rows, _ = markdown_text([record(seed=0), record(seed=1), record(seed=1, scheme="other")])
    assert [row["reason"] for row in rows[:2]] == ["", "seed 1 only"]


@pytest.mark.parametrize("format", ["csv", "markdown", "latex"])
def test_reasons_routes_conditions_and_notes_are_kept(record, format):
    routed, other = record(via="elsewhere"), record({}, status="skipped", reason="not for this")
    routed["problem"]["note"] = "drawn specially"
    other["settings"]["stop"] = "self"
    shown = Results([routed, other]).render(format)
    for part in ("elsewhere", "drawn specially", "not for this", "stop self", "stop reference"):
        assert part in shown


def test_a_metric_never_displaces_a_field_or_another_metric(record):
    records = [record({"status": 1, "order": 2, "time": 3, "time_min": 4, "metric_status": 5})]
    wanted = {"metric_status": 1, "order": 2, "time": 3, "metric_time_min": 4}
    wanted |= {"metric_metric_status": 5, "status": "converged", "derivative_order": 1}
    assert {k: str(v) for k, v in wanted.items()}.items() <= csv_rows(records)[0].items()
    (row,), _ = markdown_text(records)
    assert (row["status"], row["metric_status"]) == ("converged", "1")
    pytest.importorskip("pandas")
    assert wanted.items() <= Results(records).to_frame().iloc[0].to_dict().items()


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r\n=1", "＝1"])
def test_csv_has_no_formula_but_keeps_negative_numbers(record, name):
    (row,) = csv_rows([record({name: -2.5}, matrix=name, scheme=name, reason=name)])
    safe = "'" + name.strip()
    assert row["matrix"] == row["scheme"] == row["reason"] == safe
    assert row[safe] == "-2.5"


def test_markdown_shows_names_as_they_are(hostile):
    rows, prose = markdown_text(hostile)
    for name, row in zip(HOSTILE, rows, strict=True):
        assert row["scheme"] == row["derivative"] == row["reason"] == name
        assert row[name] == "-2.5"
        assert {f"{name} of {name}, seed 0", f"Note: {name}"} <= set(prose)


@pytest.mark.parametrize(
    ("printed", "source"),
    [
        ("2.5e+01", r"$2.5{\times}10^{1}$"),
        ("-2.5e-101", r"$-2.5{\times}10^{-101}$"),
        ("0.0e+00", "$0.0$"),
        ("<1.94", "${<}1.94$"),
        ("712 µs", r"$712$\,\ensuremath{\mu}s"),
    ],
)
def test_latex_sets_numbers_as_mathematics(printed, source):
    assert tex.number(printed).source == source


def test_latex_spells_out_what_it_cannot_set():
    assert tex.words("é--ᴴ行").source == r"\'{e}-{}-\textsuperscript{H}{[}U+884C{]}"


def test_the_default_metrics_share_one_latex_table(record):
    errors = dict.fromkeys(("value_error", "derivative_error", "group_error"), 1e-14)
    records = [
        record(
            {name: value * (seed + 1) for name, value in errors.items()} | {"time": 0.0123},
            seed=seed,
            best_iteration=20 + seed,
            derivative="finite-difference",
            status="stagnated",
            reason="it stalls",
            bounds=["value_error", "derivative_error"],
        )
        for seed in range(3)
    ]
    assert Results(records).render("latex").partition("Standings")[0].count(r"\toprule") == 1


def test_a_sweep_is_one_latex_table_with_its_parameter_across(sweep):
    latex = Results(sweep([7, 1, 2])).render("latex")
    assert latex.count(r"\toprule") == 1
    assert "sign of m{[}n=6{]} against cond" in latex
    assert r"scheme & derivative & $10$ & $100$ & $1{\times}10^{7}$ \\" in latex
    assert r"newton & coupled & $1$ & $2$ & $7$ \\" in latex
    assert r"newton & finite-difference & \textsuperscript{a}$1$ &" in latex
    assert r"\textsuperscript{a}\,stagnated" in latex


def test_a_scheme_parameter_goes_across_but_different_schemes_do_not():
    def latex(schemes):
        options = {"functions": "sign", "n": 4, "derivatives": "none", "repeats": 0}
        return matbench.compare(schemes=schemes, **options).render("latex")

    assert r"scheme & $1$ & $2$ \\" in latex("pade[l=[1,2]]")
    assert "against" not in latex("pade1,pade2")


def test_a_precision_has_its_own_row_and_column(record):
    records = [record(), record({"value_error": 1e-3}, precision="bfloat16")]
    for rows in (csv_rows(records), markdown_text(records)[0]):
        assert [row["precision"] for row in rows] == ["float64", "bfloat16"]
    assert "scheme & precision &" in Results(records).render("latex")
    assert "precision" not in markdown_text(records[:1])[0][0]


@needs_latex
def test_latex_compiles_and_stays_on_the_page(study, hostile, record, sweep, tmp_path):
    long = [record(scheme=f"s{i}", status="skipped", reason=f"why {i}") for i in range(90)]
    long += [record(scheme="W" * 60, derivative="m" * 60, status="error", reason="x" * 300_000)]
    parts = [Results(records).render("latex") for records in (study, hostile, long, [])]
    parts += [Results(records).render("latex") for records in (sweep(range(4)), sweep(range(14)))]
    parts.append(Results(study).render("summary-latex"))
    compile_latex("\n".join(parts), tmp_path)


@needs_latex
def test_latex_compiles_with_any_character(tmp_path):
    codes = [*range(0x530), *range(0x1D00, 0x2300), 0xD800, 0xFB01, 0xFF3C, 0xFF5B, 0x1D400]
    compile_latex("\n\n".join(tex.words(f"a{chr(code)}b").source for code in codes), tmp_path)


def test_no_records_make_an_empty_table():
    assert csv_rows([]) == []
    assert Results([]).render("markdown") == "No results."


def test_the_command_prints_each_format(cli):
    assert cli("compare", "--n", 4, "--repeats", 0, "--out", "r.jsonl").code == 0
    for format, start in (("csv", "function,matrix,"), ("markdown", "### sign"), ("latex", "%")):
        ran = cli("report", "r.jsonl", "--format", format)
        assert (ran.code, ran.out[: len(start)]) == (0, start)


def test_the_frame_has_a_row_for_each_record(seeds, record):
    pytest.importorskip("pandas")
    skipped = record({"time": None}, status="skipped", reason="=why", iterations=None)
    frame = Results([*seeds, skipped]).to_frame()
    assert frame["value_error"][:4].tolist() == [1e-14, 1e-9 / 3, 5e-9, 0.5]
    assert frame["value_error_bound"].tolist() == [True, False, False, False, False]
    assert frame["iterations"].isna().tolist() == [False] * 4 + [True]
    assert (frame["iterations"].dtype, frame["time"].dtype) == ("Int64", float)
    assert (frame["reason"][4], frame["matrix.n"][0], frame["tol"][0]) == ("=why", 6, 1e-8)
    assert len(Results([]).to_frame()["status"]) == 0


def test_the_frame_without_pandas_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(UsageError, match="pip install pandas"):
        Results([]).to_frame()
