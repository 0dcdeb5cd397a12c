"""From specs, options and files to the cells of a study."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import matbench
from matbench._registry import specs

QUICK = ["--functions", "sign", "--repeats", 0, "--format", "json"]
ONE = [*QUICK, "--schemes", "pade1", "--derivatives", "coupled"]


def column(records, field):
    return list(dict.fromkeys(record[field] for record in records))


def test_the_defaults(cli):
    records = cli("compare", "--repeats", 0, "--format", "json").json
    assert len(records) == 30
    assert column(records, "function") == ["sign", "sqrt", "polar"]
    assert column(records, "matrix") == ["symplectic[n=100,cond=80]"]
    assert column(records, "scheme") == ["newton", "pade1", "pade2", None]
    for record in records:
        stalls = record["derivative"] == "finite-difference"
        assert record["status"] == ("stagnated" if stalls else "converged")
    assert records[6]["parameters"]["scheme"]["l"] == 2


def test_grids_expand_and_flags_fill_what_is_open(cli):
    matrices = "symplectic[n=[4,6],cond=9],perplectic,orthogonal,pseudo-orthogonal[p=1,q=2]"
    ran = cli("compare", *ONE, "--matrices", matrices, "--n", "8", "--cond", "2,1e4")
    assert column(ran.json, "matrix") == [
        "symplectic[n=4,cond=9]",
        "symplectic[n=6,cond=9]",
        "perplectic[n=8,cond=2]",
        "perplectic[n=8,cond=1e4]",
        "orthogonal[n=8]",
        "pseudo-orthogonal[n=3,cond=2,p=1,q=2]",
        "pseudo-orthogonal[n=3,cond=1e4,p=1,q=2]",
    ]


def test_a_flag_with_no_effect_is_pointed_out(cli):
    assert (
        "--cond has no effect"
        in cli("compare", *ONE, "--matrices", "unitary[n=2]", "--cond", 5).err
    )


def test_repeats_in_a_list_count_once(cli):
    ran = cli("compare", *ONE, "--schemes", "pade1,pade[l=[1,1]]", "--n", "4,4", "--seeds", "2,1-3")
    assert [(r["seed"], r["scheme"]) for r in ran.json][:3] == [
        (2, "pade1"),
        (2, "pade[l=1]"),
        (1, "pade1"),
    ]
    assert len(ran.json) == 6


def test_a_problem_does_not_depend_on_the_rest_of_the_grid():
    (alone,) = matbench.compare(
        functions="polar", n=6, seeds=3, schemes="pade1", derivatives="coupled", repeats=0
    )
    among = matbench.compare(n=[8, 6], seeds=[5, 3], derivatives="none,coupled", repeats=0)
    (same,) = (record for record in among if record["key"] == alone["key"])
    assert (same["problem"], same["history"]) == (alone["problem"], alone["history"])


@given(
    st.dictionaries(
        st.from_regex("[a-z]+", fullmatch=True), st.floats(allow_nan=False, allow_infinity=False)
    )
)
def test_a_written_spec_reads_back(arguments):
    (point,) = specs.parse(specs.write("name", arguments)).points()
    assert {key: float(text) for key, text in point.items()} == arguments


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--schemes nweton", "Did you mean 'newton'"),
        ("--functions sqr", "Did you mean 'sqrt'"),
        ("--matrices simplectic", "Did you mean 'symplectic'"),
        ("--derivatives complex_stpe", "Did you mean 'complex-step'"),
        ("--metrics flop", "Did you mean 'flops'"),
        ("--schemes pade[from=stable]", "Did you mean 'form'"),
        ("--schemes pade[form=polynomal]", "Did you mean 'polynomial'"),
        ("--schemes pade[l=1.5]", "l must be a whole number"),
        ("--schemes pade[l=1", "unbalanced brackets"),
        ("--schemes pade[l]", "key=value"),
        ("--schemes pade[l=1,l=2]", "sets l twice"),
        ("--schemes ,", "schemes is empty"),
        ("--shemes newton", "Did you mean '--schemes'"),
        ("--schemes newton pade1", "commas"),
        ("--derivatives complex-step[h=0]", "h must be positive"),
        ("--format jsno", "Did you mean 'json'"),
        ("--stop never", "reference, residual, self"),
        ("--tol nan", "tol must be a positive number"),
        ("--tol", "expected one argument"),
        ("--n 0", "n must be a whole number"),
        ("--n 7", "must be even"),
        ("--seeds -1", "seeds must be a whole number"),
        ("--seeds 5-2", "is empty"),
        ("--order 0", "from 1 to 8"),
        ("--jobs 2 --scheduler somewhere", "Give one of them"),
        ("--out same --html same", "overwrite each other"),
        ("--matrices missing.mtx", "no such file"),
        ("--config missing.toml", "cannot read missing.toml"),
        ("--plugin missing.py", "no plugin file"),
        ("--n 1000000", "GiB"),
        ("--n 1e30", "GiB"),
        ("--n 10000 --order 8 --derivatives block", "GiB"),
        ("--seeds 0-99999999999", "100,000,000,000 cells"),
        ("--seeds 0-99999", "3,000,000 cells"),
    ],
)
def test_bad_usage(arguments, message, cli):
    ran = cli("compare", *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_a_huge_grid_is_refused_before_it_is_expanded(cli):
    values = ",".join(map(str, range(2, 2002, 2)))
    ran = cli("compare", "--n", values, "--cond", values)
    assert (ran.code, "1,000,000 cells" in ran.err) == (2, True)


def test_an_unknown_command(cli):
    ran = cli("compair")
    assert (ran.code, "Did you mean 'compare'" in ran.err) == (2, True)


class TestConfig:
    @pytest.fixture(autouse=True)
    def study(self, cli):
        Path("paper").mkdir()
        np.save("paper/A.npy", np.diag([2.0, -3]))
        Path("paper/study.toml").write_text(
            'functions = "sign"\nmatrices = ["A.npy", "symplectic"]\n'
            'schemes = ["newton", "pade[l=[1,2]]"]\n'
            'derivatives = "coupled"\nn = 4\nseeds = [1, 2]\nmax-iter = 30\nrepeats = 0\n'
            'format = "json"\nout = "results.jsonl"\n'
        )

    def test_paths_are_relative_to_the_file(self, cli):
        records = cli("compare", "--config", "paper/study.toml").json
        assert len(records) == len(matbench.load_results("paper/results.jsonl")) == 12
        assert (records[0]["matrix"], records[0]["settings"]["max_iter"]) == ("A.npy", 30)

    def test_flags_override_it(self, cli):
        ran = cli(
            "compare",
            "--config",
            "paper/study.toml",
            "--schemes",
            "pade2",
            "--matrices",
            "paper/A.npy",
        )
        assert [(r["scheme"], r["seed"]) for r in ran.json] == [("pade2", 1), ("pade2", 2)]

    @pytest.mark.parametrize(
        ("line", "message"),
        [
            ("sheme = 1", "Did you mean 'schemes'"),
            ("n = ", "not valid TOML"),
            ("tol = true", "positive number"),
            ("schemes = [1]", "not a matbench.Scheme"),
            ("out = 3", "path"),
        ],
    )
    def test_mistakes(self, line, message, cli):
        Path("bad.toml").write_text(line)
        ran = cli("compare", "--config", "bad.toml")
        assert (ran.code, message in ran.err) == (2, True)


class TestOwnMatrices:
    @pytest.mark.parametrize(
        "spec", ["symplectic[n=6]", "perplectic[n=5]", "pseudo-orthogonal[p=1,q=4]", "unitary[n=3]"]
    )
    def test_standard_forms_are_recognised(self, spec, cli):
        np.save("A.npy", matbench.generate(spec).matrix)
        (record,) = cli("compare", *ONE, "--matrices", "A.npy").json
        assert spec.partition("[")[0].replace("unitary", "orthogonal") in record["problem"]["note"]
        assert record["metrics"]["group_error"] < 1e-9

    def test_a_direction_and_a_form_from_files(self, cli):
        sample, T = matbench.generate("symplectic[n=4]"), np.eye(4) + np.eye(4, k=1)
        A, M, E = np.linalg.solve(T, sample.matrix @ T), T.T @ sample.form @ T, np.tri(4)
        scipy.io.savemat("all.mat", {"A": A, "M": M})
        np.savetxt("E.csv", E, delimiter=",")
        spec = "all.mat[variable=A],all.mat[variable=A,form=all.mat[variable=M],direction=E.csv]"
        bare, full = cli("compare", *ONE, "--matrices", spec).json
        given = matbench.compare(functions="sign", matrices=matbench.Sample(A, M, [E]), repeats=0)
        assert bare["metrics"]["group_error"] is None
        assert full["metrics"]["group_error"] < 1e-9
        assert (
            full["problem"]["digest"] == given[0]["problem"]["digest"] != bare["problem"]["digest"]
        )

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ("form=symplectic", "not in the group"),
            ("form=symplectik", "Did you mean 'symplectic'"),
            ("direction=small.npy", "must match"),
            ("direction2=A.npy", "earlier direction"),
            ("varible=A", "Did you mean 'variable'"),
            ("header=maybe", "true or false"),
        ],
    )
    def test_mistakes(self, options, message, cli):
        np.save("A.npy", np.diag([1.0, 2, 3, 4]))
        np.save("small.npy", np.eye(2))
        ran = cli("compare", "--matrices", f"A.npy[{options}]")
        assert (ran.code, message in ran.err) == (2, True)

    def test_a_name_with_brackets_and_commas(self, cli):
        np.save("run [1,2].npy", np.diag([1.0, -2]))
        assert column(cli("compare", *ONE, "--matrices", "run [1,2].npy").json, "matrix") == [
            "run [1,2].npy"
        ]

    def test_nested_lists_are_one_matrix(self):
        results = matbench.compare(
            functions="sqrt", matrices=[[4, 1], [0, 9]], derivatives="direct"
        )
        assert [(r["matrix"], r["status"]) for r in results] == [("matrix 1", "converged")]


@pytest.mark.parametrize(
    "options",
    [
        {"functions": "sign", "plot_kind": "singular-values"},
        {"precisions": "bfloat16", "plot_kind": "error-time"},
    ],
)
def test_a_plot_that_the_grid_cannot_give_is_refused_first(options, tmp_path):
    with pytest.raises(matbench.UsageError):
        matbench.compare(n=4, plot=tmp_path / "a.png", out=tmp_path / "a.jsonl", **options)
    assert not (tmp_path / "a.jsonl").exists()


def test_a_sweep_has_attainable_errors_and_reuses_the_study_that_it_grew_from(tmp_path):
    options = {"functions": "sign", "schemes": "newton", "derivatives": "coupled", "n": 6}
    options |= {"tol": 1e-2, "repeats": 0, "out": tmp_path / "a.jsonl"}
    (first,) = matbench.compare(cond=10, **options)
    reused, added = matbench.compare(cond=[10, 100], **options)
    assert reused == first
    assert added["metrics"]["attainable_error"] < 1e-12 < added["metrics"]["derivative_error"]
