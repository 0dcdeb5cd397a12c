import copy
import html
import itertools
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import matbench
from matbench import Results
from matbench._views.page import findings
from matbench._views.report import Report

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
HOSTILE = "\"'></td></title></script><img src=x onerror=window.ran=1><script>window.ran=1</script>"

HELPERS = """
const column = (name) =>
  [...document.querySelectorAll(".results th")].findIndex((h) => h.textContent == name);
const cells = (name) =>
  [...document.querySelectorAll(".results tbody tr")].map((r) => r.cells[column(name)]);
const texts = (name) => cells(name).map((cell) => cell.textContent);
const sort = (name) => document.querySelectorAll("th button")[column(name)].click();
const filter = (words) => {
  const input = document.getElementById("filter");
  input.value = words;
  input.dispatchEvent(new Event("input"));
  return document.getElementById("count").textContent;
};
"""


@pytest.fixture(scope="module")
def study():
    options = {"schemes": "newton,pade2", "reference": "double", "repeats": 0}
    return matbench.compare(functions="sign", n=6, **options)


@pytest.fixture
def records(study):
    """newton, then pade2, each coupled, by complex step and by differences; then direct."""
    return copy.deepcopy(list(study))


@pytest.fixture
def browse(tmp_path):
    """What a script finds, as the object `seen`, in the loaded page of these records."""
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")

    def run(records, script, *flags):
        Results(records).html(page := tmp_path / "page.html")
        with page.open("a", encoding="utf-8") as stream:
            stream.write(
                f"<script>addEventListener('load', () => {{ const seen = {{}}; {HELPERS} {script}\n"
                "document.body.textContent = 'SEEN' + JSON.stringify(seen) + 'SEEN'; })</script>"
            )
        sandbox = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        profile = f"--user-data-dir={tmp_path / 'profile'}"
        command = [CHROMIUM, *FLAGS, *sandbox, profile, *flags, "--dump-dom", page.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
        return json.loads(html.unescape(dom.split("SEEN")[1]))

    return run


class Parsed(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def hostile(record):
    """The record with markup in every string that a file or a plugin can set."""
    names = dict.fromkeys(("function", "matrix", "scheme", "derivative", "reason", "via"), HOSTILE)
    origin = record["provenance"]
    machine = origin["machine"] | {"cpu": HOSTILE, "blas": [{"library": HOSTILE}]}
    claimed = {"command": HOSTILE, "date": HOSTILE, "versions": {HOSTILE: HOSTILE}}
    return (
        record
        | names
        | {
            "status": "error",
            "metrics": record["metrics"] | {HOSTILE: 1.0},
            "problem": record["problem"] | {"note": HOSTILE},
            "provenance": origin | claimed | {"machine": machine},
        }
    )


def timed(records, *rounds):
    return [
        record
        | {"metrics": record["metrics"] | {"time": seconds[0]}}
        | {"timing": {"rivals": "one", "seconds": seconds * 5, "workload": []}}
        for record, seconds in zip(records, rounds, strict=True)
    ]


def found(records):
    report = Report(records)
    table = [" | ".join(line.names) for line in findings.winners(report).lines]
    return "\n".join([*table, *findings.sentences(report)])


def test_the_page_is_whole_and_needs_no_other_file(cli, tmp_path):
    command = "compare --functions sign --n 6 --repeats 1 --html page.html"
    assert cli(*command.split()).code == 0
    source = (tmp_path / "page.html").read_text(encoding="utf-8")
    page = Parsed(source)
    headings = re.findall("<h2>(.*?)</h2>", source)
    assert headings == ["Findings", "Results", "Plots", "Provenance", "Reproduce"]
    assert f"matbench {command}" in page.text
    assert f"matbench-frechet {matbench.__version__}" in page.text
    assert page.tags.count("tr") == 11 + 2  # and the findings
    links = [value for name, value in page.attributes if name in ("src", "href")]
    assert len(links) == 2
    assert all(link.startswith("data:image/svg+xml") for link in links)
    assert not re.search(r"https?:|url\(|@import", source)


def test_sorting_and_filtering(records, browse):
    errors = [2e-9, 1e-10, 30.0, None, 4.0, 5e-16, 1e-9]
    for record, error in zip(records, errors, strict=True):
        record["metrics"]["value_error"], record["bounds"] = error, []
    records[5]["bounds"] = ["value_error"]
    seen = browse(
        records,
        """
        seen.orders = [0, 1, 2].map(() => (sort("value_error"), texts("value_error")));
        sort("derivative");
        seen.methods = texts("derivative");
        seen.count = filter("PADE2 -stagnated");
        seen.filtered = texts("derivative");
        seen.literal = filter("stalls");
        seen.none = filter(".*");
        seen.images = [...document.images].map((image) => image.naturalWidth > 0);
        """,
    )
    rising = ["<5.0e-16", "1.0e-10", "1.0e-09", "2.0e-09", "4.0e+00", "3.0e+01"]
    original = ["2.0e-09", "1.0e-10", "3.0e+01", "–", "4.0e+00", "<5.0e-16", "1.0e-09"]
    assert seen["orders"] == [[*rising, "–"], [*reversed(rising), "–"], original]
    assert seen["methods"] == sorted(record["derivative"] for record in records)
    assert (seen["count"], seen["filtered"]) == ("2 of 7 rows", ["complex-step", "coupled"])
    assert (seen["literal"], seen["none"]) == ("2 of 7 rows", "0 of 7 rows")
    assert seen["images"] == [True]


def test_hostile_names_stay_text_and_fit_a_narrow_dark_screen(records, browse):
    seen = browse(
        [hostile(records[0]), *records],
        """
        seen.ran = "ran" in window;
        seen.strays = document.querySelectorAll("[onerror], main script:not(#rows)").length;
        seen.texts = [texts("derivative")[0], texts("reason")[0], document.title];
        seen.commands = [...document.querySelectorAll("pre")].map((pre) => pre.textContent);
        seen.overflows = [document.documentElement, document.querySelector(".scroll")].map(
          (element) => element.scrollWidth > element.clientWidth);
        const style = getComputedStyle(document.body);
        seen.reds = [style.backgroundColor, style.color].map((rgb) => +rgb.match(/\\d+/)[0]);
        """,
        "--window-size=500,800",
        "--blink-settings=preferredColorScheme=0",
    )
    assert (seen["ran"], seen["strays"]) == (False, 0)
    assert seen["texts"] == [HOSTILE, HOSTILE, f"matbench: {HOSTILE}, sign"]
    assert HOSTILE in seen["commands"]
    assert seen["overflows"] == [False, False]
    assert seen["reds"][0] < 50 < 200 < seen["reds"][1]


@pytest.mark.parametrize(("further", "cards"), [(0, False), (12, True)])
def test_no_column_is_clipped_at_1300_pixels(records, browse, further, cards):
    metrics = ["value_error", "derivative_error", "time", *(f"metric_{k}" for k in range(further))]
    seeds = [
        record
        | {"seed": seed, "function": function, "matrix": f"symplectic[n=100,cond={cond}]"}
        | {"scheme": f"pade[l={i},form=polynomial,scaling=determinantal]", "history": {}}
        | {"metrics": dict.fromkeys(metrics, 7.0**-seed)}
        for i, record in enumerate(records[:3])
        for seed, function, cond in itertools.product((1, 9), ("sign", "polar"), (80, 1e6))
    ]
    script = """
        const frame = document.querySelector(".scroll");
        seen.state = [frame.scrollWidth > frame.clientWidth, !!document.querySelector(".cards")];
    """
    assert browse(seeds, script, "--window-size=1300,800")["state"] == [False, cards]


def test_a_long_table_sorts_and_filters_rows_that_it_does_not_show(records, browse):
    seen = browse(
        [record | {"matrix": f"m{i}.mtx"} for i in range(100) for record in records],
        """
        seen.shown = cells("matrix").length;
        sort("matrix"), sort("matrix");
        seen.first = texts("matrix")[0];
        seen.count = filter("m0.mtx");
        filter("");
        document.getElementById("more").click();
        seen.all = cells("matrix").length;
        seen.plots = [...document.querySelectorAll("figcaption")].map((one) => one.textContent);
        """,
    )
    assert seen == {
        "shown": 200,
        "first": "m99.mtx",
        "count": "7 of 700 rows",
        "all": 700,
        "plots": ["profile"],
    }


def test_the_page_opens_with_the_standings_and_grows_slowly(records, tmp_path):
    def page(matrices):
        many = [r | {"matrix": f"m{i}", "history": {}} for i in range(matrices) for r in records]
        Results(many).html(tmp_path / "page.html")
        return (tmp_path / "page.html").read_text(encoding="utf-8")

    small, large = page(50), page(150)
    assert re.findall("<h2>(.*?)</h2>", large)[:3] == ["Standings", "Findings", "Results"]
    assert "150/150" in large
    assert len(large) - len(small) < 60 * 700  # bytes for each further record


def test_findings_are_computed(records):
    sentences = found(records)
    assert "5 of 7 cells converged. The rest: 2 stagnated." in sentences
    least = min(record["metrics"]["derivative_error"] for record in records[2::3])
    assert f"difference never converged, in 2 cells. Its least error was {least:.1e}." in sentences


def test_findings_that_the_records_do_not_support_are_left_out(records):
    assert not re.search("crash|rough", found(records))
    # Where nothing converged, no method is to blame.
    assert "never" not in found([record | {"status": "max-iter"} for record in records])


def test_the_findings_name_the_winner_on_each_matrix(records):
    won = timed(records[:2], [2, 4], [1, 3])
    tied = [record | {"matrix": "other"} for record in timed(records[:2], [2, 4], [3, 1])]
    assert found(won + tied).splitlines()[:2] == [
        "sign, to 1e-08 | time | newton + complex-step | symplectic[n=6,cond=80]",
        " | time | no clear winner | other",
    ]
    assert "| newton + complex-step |" in found(
        timed(records[1:3], [3, 4], [1, 2])
    )  # it alone solved
    assert "no clear winner" in found([record | {"timing": None} for record in won])


def test_a_cell_at_its_limit_is_not_blamed(records):
    for record in records:
        record["metrics"]["derivative_error"] = 1e-7
    for record in records[2::3]:
        record["at_limit"] = True
    assert "never" not in found(records)
    assert "2 cells missed the tolerance by no more than rounding" in found(records)


def test_crashes_and_rough_references_are_findings(records):
    records[0] |= {"status": "error", "reason": "ZeroDivisionError"}
    records[1]["reference"] = records[1]["reference"] | {"judges_tol": False}
    assert "The first was newton + coupled: ZeroDivisionError" in found(records)
    assert "In 1 cell the reference is too rough" in found(records)


def test_no_results(tmp_path):
    Results([]).html(tmp_path / "page.html")
    assert "There are no results." in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert Results([])._repr_html_() == "<p>No results.</p>"


def test_the_notebook_table(records):
    shown = Parsed(Results([hostile(records[0]), *records])._repr_html_())
    assert shown.tags.count("tr") == 9
    assert not {"script", "img", "style"} & set(shown.tags)
    assert HOSTILE in shown.text
    assert Results(records, "latex")._repr_html_() is None
    long = Parsed(Results([records[0] | {"matrix": f"m{i}"} for i in range(300)])._repr_html_())
    assert long.tags.count("tr") == 201 + 2  # and the standings
    assert "The first 200 of 300 rows" in long.text


def test_seeds_are_gathered_as_in_every_other_view(records):
    seeds = [
        records[0] | {"seed": seed, "best_iteration": k} for seed, k in enumerate((5, 9, 6, 70))
    ]
    seeds[-1]["status"] = "diverged"
    assert "newtondiverged 1/46 5 to 9" in Parsed(Results(seeds)._repr_html_()).text
