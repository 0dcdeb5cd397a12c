import copy
import io
import itertools
import os
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree
import zlib
from pathlib import Path

import matplotlib
import matplotlib.colors
import matplotlib.figure
import matplotlib.image
import numpy as np
import pytest

import matbench
from matbench import MatbenchWarning, Results, UsageError
from matbench._analysis.analysis import Analysis
from matbench._views import plots
from matbench._views.plots import kinds, style
from matbench._views.plots.figure import draw

SMALL = {"functions": "sign", "n": 6, "schemes": "newton,pade2", "repeats": 1}
FLAGS = ("--functions", "sign", "--n", 6, "--derivatives", "coupled", "--repeats", 0)
STUDIES = {
    "convergence": {},
    "error-time": {"derivatives": "direct"},
    "error-h": {"derivatives": "finite-difference[h=[1e-4,1e-12,1e-8]],direct"},
    "error-cond": {"cond": [1e3, 10], "derivatives": "coupled"},
    "time-n": {"n": [4, 8], "derivatives": "coupled,direct"},
    "profile": {
        "functions": "sign,sqrt,polar",
        "matrices": "symplectic,perplectic,pseudo-orthogonal",
        "derivatives": "coupled",
    },
}


@pytest.fixture(scope="module")
def studies():
    return {kind: matbench.compare(**SMALL | options) for kind, options in STUDIES.items()}


@pytest.fixture
def records(studies):
    """newton, then pade2, each coupled, by complex step and by differences; then direct."""
    return copy.deepcopy(list(studies["convergence"]))


def chart(records, kind="auto", x=None, y=None):
    return kinds.chart(Analysis(records), kind, x, y)


def curves(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


def legend(figure):
    return [text.get_text() for block in figure.legends for text in block.get_texts()]


def after_steps(record, scheme, precision, errors, matrix="m.npy"):
    """A polar factor by three products a step."""
    steps = len(errors)
    names = {"function": "polar", "matrix": matrix, "scheme": scheme, "derivative": "none"}
    return cell(
        record,
        **names,
        precision=precision,
        status="completed",
        iterations=steps,
        best_iteration=steps,
        bounds=[],
        metrics={"value_error": errors[-1], "derivative_error": None, "products": 3 * steps},
        history={"value_error": errors, "products": [3 * (k + 1) for k in range(steps)]},
        reference=record["reference"] | {"derivative_error": None},
        settings=record["settings"] | {"steps": steps},
        spectrum={"input": [1, 0.1, 0.01], "output": [0.7, 1.1, 0.4]},
    )


def marks(axes, name):
    return [tuple(xy) for line in axes.lines if line.get_gid() == name for xy in line.get_xydata()]


def cell(record, **fields):
    metrics = record["metrics"] | fields.pop("metrics", {})
    return record | fields | {"metrics": metrics, "spread": {}}


def unmeasured(record, status):
    empty = dict.fromkeys(record["metrics"])
    return cell(record, status=status, metrics=empty, history={}, iterations=None, bounds=[])


@pytest.mark.parametrize("kind", STUDIES)
def test_auto_follows_what_varies_and_draws_it(studies, kind, tmp_path):
    assert chart(studies[kind]) == chart(studies[kind], kind)
    studies[kind].plot(tmp_path / "figure.svg")
    assert ElementTree.parse(tmp_path / "figure.svg").getroot().tag.endswith("svg")


def test_one_step_size_for_each_method_is_no_sweep():
    results = matbench.compare(
        **SMALL, derivatives="complex-step[h=1e-9],finite-difference[h=1e-7]"
    )
    assert chart(results) == chart(results, "convergence")
    assert len(chart(results, x="h").panels[0].series) == 4


def test_histories_start_at_step_one(records):
    value, derivative = draw(chart(records)).axes
    for axes, metric in ((value, "value_error"), (derivative, "derivative_error")):
        history = records[0]["history"][metric]
        expected = [[k, error] for k, error in enumerate(history, 1)]
        assert expected in [line.get_xydata().tolist() for line in axes.lines]
        assert 0 < axes.get_xlim()[0] < 1


def test_the_bold_line_is_the_median_of_the_seeds(records):
    runs = [[0.5, 1e-9], [0.7, 1e-3, 1e-10], [0.9, 0.1, 1e-2, 1e-4, 1e-11]]
    seeds = [records[0] | {"seed": i, "history": {"value_error": h}} for i, h in enumerate(runs)]
    ((series,),) = (panel.series for panel in chart(seeds).panels)
    assert [point[:2] for point in series.points] == [(1, 0.7), (2, 1e-3), (3, 1e-9)]
    assert [[point.y for point in line] for line in series.faint] == runs


def test_bounds_and_failures_are_marked(records):
    first, floor = records[0], records[0]["reference"]["value_error"]
    first["history"]["value_error"] = [1.0, 2 * floor, floor]
    axes = draw(chart([first])).axes[0]
    assert (marks(axes, "bounds"), marks(axes, "failures")) == ([(3, floor)], [])
    first["history"]["value_error"], first["status"] = [1.0, 1e-3], "max-iter"
    axes = draw(chart([first])).axes[0]
    assert (marks(axes, "bounds"), marks(axes, "failures")) == ([], [(2, 1e-3)])


@pytest.mark.parametrize("last", [1e300, None])
def test_a_blow_up_ends_on_the_top_edge(records, last):
    records[0]["history"]["value_error"], records[0]["status"] = [1.0, 0.0, 1e20, last], "diverged"
    axes = draw(chart(records[:1])).axes[0]
    bottom, top = axes.get_ylim()
    assert top < 1e4
    assert (marks(axes, "bounds"), marks(axes, "failures")) == ([(2, bottom)], [(4, top)])


def test_sweeps_hold_the_records_figures_in_order(studies):
    (panel,) = chart(studies["error-h"]).panels
    errors = [record["metrics"]["derivative_error"] for record in studies["error-h"][:3]]
    assert [s.method[:2] for s in panel.series] == [
        ("newton", "finite-difference"),
        ("pade2", "finite-difference"),
    ]
    assert [p[:2] for p in panel.series[0].points] == sorted(
        zip((1e-4, 1e-12, 1e-8), errors, strict=True)
    )
    (panel,) = chart(studies["time-n"]).panels
    assert panel.title == "sign of symplectic[cond=80], seed 0"
    times = [r["metrics"]["time"] for r in studies["time-n"] if r["derivative"] == "direct"]
    assert [p[:2] for p in panel.series[-1].points] == [(4, times[0]), (8, times[1])]


def test_the_larger_error_is_a_bound_only_if_it_is_one_itself(studies):
    hard, _, easy, _ = studies["error-cond"]
    errors = {"value_error": 1e-9, "derivative_error": 1e-12, "attainable_error": None}
    changed = [
        cell(hard, metrics=errors, bounds=["value_error"]),
        cell(easy, metrics=errors, bounds=["derivative_error"]),
    ]
    points = chart(changed).panels[0].series[0].points
    assert [(p.x, p.y, p.bound) for p in points] == [(10, 1e-9, False), (1e3, 1e-9, True)]


def test_a_crash_in_a_sweep_is_seen_and_named(studies):
    first, *rest = studies["error-cond"]
    drawn = chart([unmeasured(first, "timeout"), *rest])
    axes = draw(drawn).axes[0]
    assert marks(axes, "failures") == [(1e3, axes.get_ylim()[1])]
    assert "No figure from 1 cell with status timeout: newton + coupled." in drawn.notes


def test_sweeps_do_not_join_runs_under_different_settings(studies):
    hard, _, easy, _ = studies["error-cond"]
    with pytest.raises(UsageError, match="cond does not vary"):
        chart([hard, easy | {"settings": easy["settings"] | {"max_iter": 7}}], "error-cond")


def test_profile_against_a_worked_example(records):
    times = {"a": [1, 2, 3, 1], "b": [2, 1, 12, 0.1]}
    cells = [
        cell(records[0], scheme=scheme, seed=seed, metrics={"time": time})
        for scheme, own in times.items()
        for seed, time in enumerate(own)
    ]
    cells[-1]["status"] = "diverged"  # the quickest, but no solution
    cells += [unmeasured(cell(records[0], scheme=scheme, seed=9), "skipped") for scheme in "abc"]
    value_only = {"time": 1e-3, "derivative_error": None}
    reference = records[0]["reference"] | {"derivative_error": None}
    cells += [cell(records[0], derivative="none", metrics=value_only, reference=reference)]
    panel, plain = chart(cells, "profile").panels
    a, b = panel.series
    assert (panel.title, plain.title) == ("sign, 4 problems", "sign, value only, 1 problem")
    assert [p[:2] for p in a.points[:-1]] == [(1, 0.75), (2, 1)]
    assert [p[:2] for p in b.points[:-1]] == [(1, 0.25), (2, 0.5), (4, 0.75)]
    assert (a.points[-1].failed, b.points[-1].failed) == (False, True)


def test_an_untimed_profile_ranks_schemes_by_steps(records):
    (panel,) = chart([cell(r, metrics={"time": None}) for r in records], "profile").panels
    assert panel.x.label.startswith("steps")
    assert None not in [series.method.scheme for series in panel.series]
    assert panel.series[0].points[1][:2] == (records[0]["iterations"] / records[3]["iterations"], 1)


def test_a_large_study_stays_readable(records):
    many = [
        record | {"matrix": f"m{i}.mtx", "scheme": record["scheme"] and f"{record['scheme']}-{j}"}
        for i in range(200)
        for j in range(4)
        for record in records[: 6 + (j == 0)]
    ]
    panels = chart(many).panels
    assert [len(panel.series) for panel in panels] == [9, 9, 9]
    assert panels[0].title == "sign, 200 problems, coupled"
    cut = chart(many, "convergence")
    assert len(cut.panels) == 12
    assert cut.notes[0] == "Only the first 12 of 1200 panels are drawn."


# Machado, Oliveira and Fernandes (2009), on linear RGB, for the loss of each kind of cone.
VISIONS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(colour, vision):
    rgb = np.array(matplotlib.colors.to_rgb(colour))
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    to_xyz = np.array([[0.412, 0.358, 0.18], [0.213, 0.715, 0.072], [0.019, 0.119, 0.951]])
    xyz = to_xyz @ (VISIONS[vision] @ linear).clip(0, 1) / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_for_colour_blind_readers(records, vision):
    names = ["newton", *(f"newton[x={i}]" for i in range(4)), *"abcd"]
    cells = [*(records[0] | {"scheme": name} for name in names), records[-1]]
    inks = [
        line.get_color() for line in curves(Results(cells).plot(kind="error-time").axes[0]).values()
    ]
    seen = [lab(ink, vision) for ink in [*inks, "white"]]
    assert len(inks) == 10
    # In CIELAB, 2.3 is just noticeable.
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 20


def test_colours_never_repeat():
    assert len({style.colour(place) for place in range(60)}) == 60


def test_legends_hold_only_what_varies(records):
    schemes = [records[0] | {"scheme": f"muon[safety=1,schedule={name}]"} for name in "ab"]
    both = [r | {"precision": p} for r in records[:2] for p in ("float64", "float32")]
    for cells, entries, shared in (
        (records[:1], [], "; newton + coupled"),
        (records[:3], ["coupled", "complex-step", "finite-difference"], "; newton"),
        (records[0:6:3], ["newton", "pade2"], "; coupled"),
        (schemes, ["schedule=a", "schedule=b"], "; muon[safety=1] + coupled"),
        (both, ["coupled", "complex-step", "float64", "float32"], "; newton"),
        (both[1::2], ["coupled", "complex-step"], "; newton in float32"),
    ):
        figure = Results(cells).plot()
        assert legend(figure) == entries
        assert figure.texts[0].get_text().endswith(shared)
        lines = curves(figure.axes[0]).values()
        assert len({(line.get_color(), line.get_marker()) for line in lines}) == len(cells)


@pytest.mark.parametrize("kind", ["convergence", "error-time", "profile"])
def test_curves_that_coincide_all_show_in_the_picture(records, kind):
    figure = Results(records[0] | {"scheme": name} for name in "abcd").plot(kind=kind)
    figure.legends.clear()
    figure.savefig(stream := io.BytesIO(), format="png", dpi=200)
    stream.seek(0)
    pixels = matplotlib.image.imread(stream)[..., :3]
    for ink in style.PALETTE[:4]:
        assert (abs(pixels - matplotlib.colors.to_rgb(ink)).max(axis=2) < 0.05).sum() > 20


def test_axes_fit_the_data_and_not_the_tolerance(records):
    records[0]["history"] = {"value_error": [0.9, 0.4, 0.2]}
    (axes,) = Results(records[:1]).plot().axes
    bottom, top = axes.get_ylim()
    assert 0.15 < bottom < 0.2 < 0.9 < top < 1.2
    assert not marks(axes, "tolerance")


@pytest.mark.parametrize(
    ("values", "scale"),
    [([3e9, 5e12], "log"), ([4, 6], "linear"), ([-0.2, 0.1], "linear"), ([-1, 0, 1e-9], "symlog")],
)
def test_any_values_of_a_plugins_metric_are_in_view(records, values, scale):
    cells = [cell(records[0], scheme=f"s{v}", metrics={"$odd": v}) for v in values]
    figure = Results(cells).plot(x="$odd", y="$odd")
    figure.savefig(io.BytesIO(), format="svg")
    (axes,) = figure.axes
    assert (axes.get_xscale(), axes.get_yscale()) == (scale, scale)
    assert [line.get_xydata().tolist() for line in curves(axes).values()] == [
        [[v, v]] for v in values
    ]
    for low, high in (axes.get_xlim(), axes.get_ylim()):
        assert low < min(values) < max(values) < high


def test_each_precision_has_its_own_tolerance(records):
    single = {"precision": "float32", "settings": records[0]["settings"] | {"tol": 1e-4}}
    axes = Results([records[0], records[0] | single]).plot().axes[0]
    assert {y for _, y in marks(axes, "tolerance")} == {1e-8, 1e-4}
    assert [text.get_text() for text in axes.texts] == ["tolerance, float64", "tolerance, float32"]


def test_error_against_condition_is_the_attainable_error(studies):
    hard, _, easy, _ = studies["error-cond"]
    cells = [
        cell(hard, seed=seed, status=status, metrics={"attainable_error": error})
        for seed, (status, error) in enumerate([("converged", 1e-9), *[("stagnated", 1e-6)] * 2])
    ]
    cells += [cell(easy, metrics={"attainable_error": 1e-15})]
    (axes,) = Results(cells).plot().axes
    assert axes.get_ylabel() == "attainable error"
    assert curves(axes)["newton coupled float64"].get_xydata().tolist() == [
        [10, 1e-15],
        [1e3, 1e-6],
    ]
    assert not marks(axes, "tolerance") + marks(axes, "failures")
    lacking = [cell(record, metrics={"attainable_error": None}) for record in (hard, easy)]
    assert "--metrics attainable_error" in " ".join(chart(lacking).notes)


def test_an_optimizers_study_has_a_row_a_matrix_and_a_column_a_precision(records):
    precisions = ["float32", "float16", "bfloat16"]
    results = Results(
        after_steps(
            records[0], f"muon[schedule={name}]", precision, [0.9, 0.5 / k, 0.1 / k], matrix
        )
        for matrix in ("a.npy", "b.npy")
        for k, name in enumerate("pqrs", 1)
        for precision in precisions
    )
    figure = results.plot(x="products")
    assert legend(figure) == [f"schedule={name}" for name in "pqrs"]
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles[:4] == ["a.npy\nfloat32", "float16", "bfloat16", "b.npy\nfloat32"]
    for axes in figure.axes:
        first, *others = curves(axes).values()
        assert (first.get_xydata().tolist(), len(others)) == ([[3, 0.9], [6, 0.5], [9, 0.1]], 3)
        assert not marks(axes, "tolerance") + marks(axes, "failures")
    points = chart(results, "singular-values").panels[0].series[0].points
    assert [point[:2] for point in points] == [(0.01, 0.4), (0.1, 1.1), (1, 0.7)]
    ranked = chart(results, "profile").panels[0]
    assert ranked.x.label.startswith("error ratio")
    assert [next(p.x for p in s.points if p.y == 1) for s in ranked.series] == pytest.approx(
        [4, 2, 4 / 3, 1]
    )
    assert "error against products" in plots.charts(Analysis(results))


def test_singular_values_follow_the_schemes_polynomial():
    sigma = np.array([0.01, 0.1, 0.5, 1])
    study = {"functions": "polar", "schemes": "muon", "derivatives": "none", "repeats": 0}
    results = matbench.compare(**study, matrices=np.diag(sigma), steps=2, precisions="float32")
    x = sigma / np.linalg.norm(sigma)
    for _ in range(2):
        x = 3.4445 * x - 4.7750 * x**3 + 2.0315 * x**5
    figure = results.plot(kind="singular-values")
    (line,) = curves(figure.axes[0]).values()
    assert line.get_xydata() == pytest.approx(np.column_stack([sigma, x]), rel=1e-4)
    assert figure.texts[0].get_text().replace("\n", " ").endswith("steps 2; muon in float32")


@pytest.mark.parametrize(
    ("kind", "flags", "message"),
    [
        ("error-time", ("--precisions", "bfloat16"), "not emulated"),
        ("singular-values", (), "polar"),
    ],
)
def test_what_the_plan_rules_out_is_refused(cli, kind, flags, message):
    outputs = ("--plot", "a.png", "--plot-kind", kind, "--out", "a.jsonl")
    ran = cli("compare", "--functions", "sign", "--n", 4, *flags, *outputs)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert not Path("a.jsonl").exists()


PLUGIN = """
from dataclasses import dataclass
import matbench

@dataclass(frozen=True)
class Damped(matbench.Scheme):
    name = "damped"
    weight: float = 0.5

    def sign(self, X, ops):
        while True:
            X = self.weight * X + (1 - self.weight) * ops.inv(X)
            yield X

@dataclass(frozen=True)
class Twice(matbench.Metric):
    name = "twice"

    def overall(self, run):
        return 2 * run.steps
"""


def test_the_axes_take_a_plugins_parameter_and_metric(cli):
    Path("mine.py").write_text(PLUGIN)
    study = ("--plugin", "mine.py", "--schemes", "damped[weight=[0.6,0.5,0.4]],newton")
    axes = ("--plot-x", "weight", "--plot-y", "twice")
    ran = cli(
        "compare",
        *FLAGS,
        *study,
        "--metrics",
        "twice",
        *axes,
        "--plot",
        "a.pdf",
        "--out",
        "r.jsonl",
    )
    assert ran.code == 0
    assert "Caption: Twice against weight: sign of" in ran.err
    assert "Not drawn, having no weight: newton + coupled." in ran.err
    assert "Caption" not in ran.out
    assert cli("report", "r.jsonl", *axes, "--plot", "b.pdf").code == 0
    assert Path("b.pdf").read_bytes() == Path("a.pdf").read_bytes()
    results = matbench.load_results("r.jsonl")
    expected = [[w, r["metrics"]["twice"]] for w, r in zip((0.6, 0.5, 0.4), results, strict=False)]
    for x in ("weight", "scheme.weight", None):
        (line,) = curves(results.plot(x=x, y="twice").axes[0]).values()
        assert line.get_xydata().tolist() == sorted(expected)


def test_a_property_of_the_problem_puts_all_matrices_in_one_panel(records):
    cells = [
        cell(record, matrix=f"{k}.npy", metrics={"condition": 10.0**k})
        for k in range(30)
        for record in records[:2]
    ]
    (panel,) = chart(cells, x="condition").panels
    assert (panel.title, panel.shape) == ("sign, 30 matrices, seed 0", "points")
    assert [len(series.points) for series in panel.series] == [30, 30]


def test_merged_studies_give_time_against_tolerance(records):
    cells = [
        cell(records[0], default_tol=False, settings=records[0]["settings"] | {"tol": tol})
        for tol in (1e-4, 1e-12)
    ]
    (panel,) = chart(cells, x="tol", y="time").panels
    assert [point.x for point in panel.series[0].points] == [1e-12, 1e-4]


def test_a_name_that_two_swept_parameters_have_must_be_qualified(studies):
    cells = copy.deepcopy(list(studies["time-n"]))
    for i, record in enumerate(cells):
        record["parameters"]["function"] = {"n": i}
    with pytest.raises(UsageError, match=r"Write function\.n or matrix\.n"):
        chart(cells, x="n")
    assert chart(cells, x="matrix.n") == chart(cells, "time-n")


def test_a_pdf_holds_no_title_or_caption_however_it_is_saved(records, tmp_path, capsys):
    def page(path):
        streams = re.findall(rb"stream\n(x.*?)\nendstream", path.read_bytes(), re.DOTALL)
        return re.sub(
            rb"[^a-z]", b"", b"".join(re.findall(rb"\((.*?)\)", zlib.decompress(streams[0])))
        )

    figure = Results(records).plot(tmp_path / "a.pdf")
    assert isinstance(figure, matplotlib.figure.Figure)
    caption = capsys.readouterr().out
    assert "against steps: sign of symplectic[n=6,cond=80], seed 0. Crosses mark" in caption
    figure.axes[0].set_xlabel("mine")
    figure.savefig(tmp_path / "b.pdf")
    assert capsys.readouterr().out == caption
    assert b"mine" in page(tmp_path / "b.pdf")
    for path in (tmp_path / "a.pdf", tmp_path / "b.pdf"):
        assert b"newton" in page(path)
        assert not re.search(b"symplectic|rosses", page(path))
        assert b"/Type3" not in path.read_bytes()
    figure.savefig(tmp_path / "c.svg")
    assert "sign of symplectic" in (tmp_path / "c.svg").read_text()
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_names_stay_text(records, suffix, tmp_path):
    name = r"_$\nonsense{$ --><b>&"
    named = [records[0] | {"scheme": name, "matrix": name + "\x1b", "derivative": name}]
    named += [
        named[0] | {"scheme": "other"},
        unmeasured(named[0] | {"derivative": "$x^$"}, "error"),
    ]
    figure = draw(chart(named))
    assert legend(figure) == [name, "other"]
    Results(named).plot(path := tmp_path / f"figure.{suffix}")
    content = path.read_bytes()
    assert content.startswith({"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[suffix])
    if suffix == "svg":
        assert not ElementTree.fromstring(content).findall(".//{*}b")
    if suffix == "pdf":
        assert b"/FontFile2" in content
        assert b"/Type3" not in content


def test_missing_glyphs_give_one_warning(records, tmp_path):
    with pytest.warns(MatbenchWarning, match="font lacks") as caught:
        Results([records[0] | {"matrix": "行列"}]).plot(tmp_path / "figure.svg")
    assert len(caught) == 1


def test_the_callers_settings_neither_matter_nor_change(records):
    drawn = chart(records[:1])
    plain = plots.render(drawn, "svg")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "pdf.fonttype": 3}):
        before = matplotlib.rcParams.copy()
        assert plots.render(drawn, "svg") == plain
        assert matplotlib.rcParams.copy() == before


def test_matplotlib_is_imported_late_and_pyplot_never(tmp_path):
    script = (
        "import sys, matbench\n"
        f"results = matbench.compare(**{SMALL})\n"
        "results._repr_html_()\n"
        "assert 'matplotlib' not in sys.modules\n"
        "results.plot('figure.png')\n"
        "assert 'matplotlib' in sys.modules and 'matplotlib.pyplot' not in sys.modules\n"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


def test_nothing_to_draw_is_said_in_the_figure(records, tmp_path):
    skipped = [unmeasured(record, "skipped") for record in records]
    for cells, words in (([], "There are no results."), (skipped, "7 cells skipped.")):
        Results(cells).plot(tmp_path / "figure.svg")
        assert words in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--plot", "a.jpg"), ".png, .svg or .pdf"),
        (("--plot", "a.png", "--plot-kind", "profil"), "Did you mean 'profile'"),
        (("--plot", "a.png", "--plot-kind", "time-n"), "--repeats 1"),
        (("--plot", "a.png", "--plot-kind", "error-h"), "This study supports convergence, profile"),
        (("--plot", "a.png", "--plot-kind", "error-cond"), "such as --cond"),
        (("--plot", "a.png", "--plot-kind", "profile", "--schemes", "newton"), "no two methods"),
        (("--plot", "a.png", "--plot-kind", "convergence", "--schemes", "scipy"), "takes a step"),
        (("--plot", "a.png", "--plot-kind", "profile", "--plot-x", "n"), "axes of its own"),
        (("--plot", "a.png", "--plot-x", "n"), "n does not vary"),
        (("--plot", "a.png", "--plot-y", "value_eror"), "Did you mean 'value_error'"),
        (("--plot", "a.png", "--plot-y", "time"), "--repeats 1"),
        (("--plot", "folder.png"), "not a regular file"),
        (("--plot", "file/deeper/a.png"), "cannot write to"),
        (("--plot", "a" * 300 + ".png"), "cannot write to"),
        (("--html", "a.jsonl"), "End its name in .html"),
        (("--html", "file/a.html"), "cannot write to"),
    ],
)
def test_bad_outputs_are_refused_before_the_study(cli, flags, message):
    Path("folder.png").mkdir()
    Path("file").touch()
    ran = cli("compare", *FLAGS, "--out", "results.jsonl", *flags)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err
    assert sorted(path.name for path in Path().iterdir()) == ["file", "folder.png"]


def test_a_plot_that_the_runs_do_not_give_costs_neither_table_nor_page(cli):
    outputs = ("--plot", "a.png", "--plot-kind", "profile", "--html", "a/b.html")
    ran = cli("compare", *FLAGS, "--max-iter", 1, *outputs)
    assert ran.code == 2
    assert "no cell converged" in ran.err
    assert "max-iter" in ran.out
    assert Path("a/b.html").is_file()
    assert not Path("a.png").exists()


def test_report_plots_stored_results_into_a_new_folder(cli):
    cli("compare", *FLAGS, "--out", "results.jsonl")
    assert cli("report", "results.jsonl", "--plot", "new/folder/a.PNG").code == 0
    assert [path.name for path in Path("new/folder").iterdir()] == ["a.PNG"]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(path, content):
        path.write_text("half")
        raise OSError(28, os.strerror(28))

    (path := tmp_path / "figure.svg").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(UsageError, match="No space left"):
        Results([]).plot(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
