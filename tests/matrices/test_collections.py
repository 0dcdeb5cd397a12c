"""Files, folders and arrays that stand for several matrices."""

import gzip
import pickle
import sys
import tracemalloc
from pathlib import Path
from unittest.mock import Mock

import ml_dtypes
import numpy as np
import psutil
import pytest
import scipy.io
from safetensors.numpy import save_file

import matbench
from matbench import MatbenchWarning, UsageError
from matbench._matrices.files import reader
from matbench._matrices.samples import draw
from matbench._registry.registry import Registry
from matbench._registry.selection import select_matrices

S = np.array([[[4.5, 1, 0], [2, -3, 1]], [[1, 0.25, 7], [0, 2, 1]], [[3, 1, 1], [1, 5, -2]]])
BF16 = S.astype(ml_dtypes.bfloat16)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tensors = {"h.10.mlp": BF16[0], "h.2.mlp": S[1].astype("f2"), "h.2.attn": S[2]}
    save_file(tensors | {"h.2.bias": S[0, 0], "token": np.ones((1, 1, 3))}, "g.safetensors")
    save_file({"experts": BF16}, "e.safetensors")
    np.save("s.npy", S)
    np.save("f.npy", np.asfortranarray(S[None]))
    Path("s.npy.gz").write_bytes(gzip.compress(Path("s.npy").read_bytes()))
    np.savez_compressed("w.npz", W=S[:2], V=S[2])
    scipy.io.savemat("p.mat", {"A": S.transpose(1, 2, 0)})
    Path("d").mkdir()
    np.save("d/m10.npy", S[0])
    np.save("d/bias.npy", S[0, 0])
    np.savetxt("d/m9.csv", S[1], delimiter=",")
    np.savez("d/n.npz", K=S[2], L=S[0])


def select(*items):
    return select_matrices(Registry.installed(), items)


def matrices(*items):
    return [(c.label, draw(c.component, 0, "any", 0).matrix.tolist()) for c in select(*items)]


def named(file, **names):
    return {f"{file}[variable={name}]": k for name, k in names.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("g.safetensors", named("g.safetensors", **{"h.2.attn": 2, "h.2.mlp": 1, "h.10.mlp": 0})),
        ("g.safetensors[variable=*mlp]", named("g.safetensors", **{"h.2.mlp": 1, "h.10.mlp": 0})),
        ("g.safetensors[variable=h.2]", named("g.safetensors", **{"h.2.attn": 2, "h.2.mlp": 1})),
        ("g.safetensors[variable=h.??.*]", named("g.safetensors", **{"h.10.mlp": 0})),
        (
            "e.safetensors[flatten=false]",
            {f"e.safetensors[flatten=false,variable=experts.{k}]": k for k in range(3)},
        ),
        ("s.npy", named("s.npy", **{"0": 0, "1": 1, "2": 2})),
        ("s.npy.gz[variable=[2,0]]", named("s.npy.gz", **{"2": 2, "0": 0})),
        ("f.npy", named("f.npy", **{"0.0": 0, "0.1": 1, "0.2": 2})),
        ("w.npz[variable=*]", named("w.npz", V=2, **{"W.0": 0, "W.1": 1})),
        ("w.npz[variable=W]", named("w.npz", **{"W.0": 0, "W.1": 1})),
        ("p.mat", named("p.mat", **{f"'A(:,:,{k + 1})'": k for k in range(3)})),
        ("d", {"d/m9.csv": 1, "d/m10.npy": 0} | named("d/n.npz", K=2, L=0)),
        ("d/m*", {"d/m9.csv": 1, "d/m10.npy": 0}),
        ("**/*.csv", {"d/m9.csv": 1}),
        ("d[variable=[*10*,K]]", {"d/m10.npy": 0} | named("d/n.npz", K=2)),
    ],
)
def test_what_a_path_stands_for(spec, expected):
    found = matrices(spec)
    assert found == [(label, S[k].tolist()) for label, k in expected.items()]
    assert [matrices(label)[0] for label, _ in found] == found  # each label is a spec


def test_arrays_and_mappings():
    assert matrices(S[0], BF16[1:], {"w": S[2], "bias": S[0, 0], "unused": None}) == [
        ("matrix 1", S[0].tolist()),
        ("matrix 2[0]", S[1].tolist()),
        ("matrix 2[1]", S[2].tolist()),
        ("w", S[2].tolist()),
    ]
    with pytest.raises(UsageError, match="called 'w'"):
        select({"w": S[0]}, {"w": S[1]})


@pytest.mark.peers
def test_tensors(study):
    torch = pytest.importorskip("torch")
    T = torch.tensor(S).bfloat16().requires_grad_()
    options = {"functions": "polar", "derivatives": "direct"}
    expected = [r["problem"]["digest"] for r in study(matrices=S, **options)]
    for given in (T, [T], list(T), dict(enumerate(T)), [matbench.Sample(A) for A in T]):
        assert [r["problem"]["digest"] for r in study(matrices=given, **options)] == expected


def test_load_matrix_takes_one():
    assert matbench.load_matrix("e.safetensors", "experts.1").tolist() == S[1].tolist()
    with pytest.raises(UsageError, match=r"0 \(2×3\), 1 .*s\.npy\[variable=0\]"):
        matbench.load_matrix("s.npy")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("w.npz", r"W\.0 \(2×3\).*all with variable=\*"),
        ("g.safetensors[variable=*conv*]", r"no matrix is named like .* h\.2\.mlp"),
        ("s.npy[variable=3]", "Choose among 0 "),
        ("d[variable=Q]", "found no matrix named like 'Q'"),
        ("d/*.mtx", "found no matrix"),
        ("cut.safetensors", "cut short"),
        ("eight.safetensors", "Dequantise"),
    ],
)
def test_mistakes(spec, message):
    Path("cut.safetensors").write_bytes(Path("e.safetensors").read_bytes()[:-2])
    save_file({"q": S[0].astype(ml_dtypes.float8_e4m3fn)}, "eight.safetensors")
    with pytest.raises(UsageError, match=message):
        select(spec)


def test_what_is_left_out_is_named():
    save_file({"a": S[0], "b": S[0] * np.nan, "conv": np.ones((2, 2, 3, 3))}, "d/x.safetensors")
    Path("d/losses.log").write_text("5 6\n7 8\n")
    Path("d/y.npy").write_bytes(Path("s.npy").read_bytes()[:20])
    with pytest.warns(MatbenchWarning) as caught:
        assert len(select("d")) == 5
    expected = ["losses.log", "conv, with more than two", "y.npy: is damaged", "b] has NaN"]
    assert all(words in str(w.message) for words, w in zip(expected, caught, strict=True))


@pytest.mark.parametrize("name", ["many.npy", "many.safetensors"])
def test_one_matrix_is_held_at_a_time(name):
    stack = np.random.default_rng(0).standard_normal((60, 40, 80))
    np.save("many.npy", stack)
    save_file({str(k): A for k, A in enumerate(stack)}, "many.safetensors")
    select("g.safetensors", "s.npy")  # imports
    tracemalloc.start()
    for choice in select(name):
        draw(choice.component, 0, "any", 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < stack.nbytes / 3


def test_a_worker_needs_no_file_and_a_change_is_noticed():
    first, second, _ = select("s.npy")
    sent = pickle.dumps(first.component)
    np.save("s.npy", 2 * S)
    assert draw(pickle.loads(sent), 0, "any", 0).matrix.tolist() == S[0].tolist()
    for generator in (second.component, pickle.loads(pickle.dumps(second.component))):
        with pytest.raises(UsageError, match="has changed"):
            draw(generator, 0, "any", 0)


@pytest.mark.parametrize("name", ["many.safetensors", "many.npz[variable=*]", "many.npy.gz"])
def test_a_file_is_opened_once_for_each_pass_over_its_matrices(name, monkeypatch):
    stack = np.random.default_rng(0).standard_normal((20, 2, 3))
    save_file({str(k): A for k, A in enumerate(stack)}, "many.safetensors")
    np.savez("many.npz", *stack)
    np.save("many.npy", stack)
    Path("many.npy.gz").write_bytes(gzip.compress(Path("many.npy").read_bytes()))
    opened = Mock(wraps=reader.opened)
    monkeypatch.setattr(reader, "opened", opened)
    assert [A for _, A in matrices(name)] == stack.tolist()
    assert opened.call_count == 2
    assert not [file for file in psutil.Process().open_files() if "many." in file.path]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets no mapped file be rewritten")
def test_a_file_that_changes_while_it_is_open_is_opened_again():
    first, second, _ = select("g.safetensors")
    draw(first.component, 0, "any", 0)
    Path("g.safetensors").write_bytes(Path("e.safetensors").read_bytes())
    with pytest.raises(UsageError, match=r"no longer holds h\.2\.mlp"):
        draw(second.component, 0, "any", 0)
