"""Tensors with many axes, and the commands that convert pickles."""

import argparse
import os
import pickle
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from safetensors.numpy import save_file

import matbench
from matbench import MatbenchWarning
from matbench._matrices.samples import draw
from matbench._registry.matrix_files import from_arrays, from_path

rng = np.random.default_rng(0)
A = np.array([[4.5, 1, 0], [2, -3, 1]])
MODEL = {
    "conv.weight": rng.standard_normal((4, 2, 3, 3)),
    "fc.weight": A,
    "fc.bias": A[0],
    "point.weight": rng.standard_normal((3, 4, 1, 1)),
}
FLAT = [MODEL["conv.weight"].reshape(4, 18), A, MODEL["point.weight"][:, :, 0, 0]]


def entries(found):
    return [draw(matrix, 0, "any", 0).matrix.tolist() for matrix in found.values()]


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_file(MODEL, "m.safetensors")
    np.savez("m.npz", **MODEL)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", [None, "m.safetensors", "m.npz", "*.npz"])
def test_a_split_tensor_is_named_and_both_remedies_work(path):
    def find(flatten):
        if path is None:
            return from_arrays(MODEL, "matrix 1", flatten)
        return from_path(path, {"variable": "*.weight"}, Path(), flatten)

    with pytest.warns(MatbenchWarning) as caught:
        stacked = entries(find(None))
    split, left_out = (str(warning.message).lower() for warning in caught)
    assert "split conv.weight into 8 matrices" in split
    assert "left out point.weight" in left_out
    assert "flatten=true" in split
    assert "flatten=true" in left_out
    assert (
        entries(find(False))
        == stacked
        == [*MODEL["conv.weight"].reshape(8, 3, 3).tolist(), A.tolist()]
    )
    assert entries(find(True)) == [M.tolist() for M in FLAT]


@pytest.mark.filterwarnings("error::matbench.MatbenchWarning")
def test_a_study_flattens_dictionaries_and_files(cli, study):
    def digests(records):
        return [record["problem"]["digest"] for record in records]

    options = {"functions": "polar", "derivatives": "direct"}
    expected = digests(study(matrices=FLAT, **options))
    assert digests(study(matrices=MODEL, flatten=True, **options)) == expected
    command = "compare --functions polar --derivatives direct --repeats 0 --format json --matrices"
    for matrices in ("m.safetensors --flatten", "m.safetensors[flatten=true]"):
        assert digests(cli(*command.split(), *matrices.split()).json) == expected


def test_flatten_suits_any_file():
    np.save("kernel.npy", np.asfortranarray(MODEL["conv.weight"]))
    np.savetxt("table.txt", A)
    for name, variable, expected in [
        ("m.safetensors", "conv.weight", FLAT[0]),
        ("kernel.npy", None, FLAT[0]),
        ("table.txt", None, A),
    ]:
        np.testing.assert_array_equal(matbench.load_matrix(name, variable, flatten=True), expected)


def test_complex_safetensors():
    save_file({"Z": (1j * A).astype("c8")}, "z.safetensors")
    np.testing.assert_array_equal(matbench.load_matrix("z.safetensors"), 1j * A)


def convert(cli, name):
    """Run the line that the refusal ends with, and return the matrices in the file it writes."""
    ran = cli("compare", "--matrices", name)
    assert (ran.code, "could run code" in ran.err) == (2, True)
    line = ran.err.partition("convert it with: ")[2].strip()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(line, shell=True, check=True, env=os.environ | {"PATH": path})
    found = from_path(shlex.split(line)[-1], {"variable": "*"}, Path())
    names = [label.partition("variable=")[2][:-1] for label in found]
    return dict(zip(names, entries(found), strict=True))


def test_a_pickle_is_converted_by_the_line_given(cli):
    content = {"layers": [A, scipy.sparse.csr_array(2 * A)], "epoch": 3}
    Path("my grads.pkl").write_bytes(pickle.dumps(content))
    assert convert(cli, "my grads.pkl") == {"layers.0": A.tolist(), "layers.1": (2 * A).tolist()}


class CopiesAFile:
    def __reduce__(self):
        return shutil.copyfile, ("m.npz", "made")


@pytest.mark.peers
def test_a_checkpoint_is_converted_without_running_its_code(cli):
    torch = pytest.importorskip("torch")
    layer = torch.nn.Linear(3, 2)
    layer.weight = W = torch.nn.Parameter(torch.tensor(A).bfloat16())
    checkpoint = {
        "model": {"w": W, "tied": W, "t": W.T},
        "state": {0: [W.to_sparse()]},
        "layer": layer,
        "args": argparse.Namespace(lr=0.1, out=Path("runs")),
        "best": np.float64(0.9),
        "other": CopiesAFile(),
    }
    torch.save(checkpoint, "c.pt")
    names = "layer._parameters.weight", "model.tied", "model.w", "state.0.0"
    assert convert(cli, "c.pt") == dict.fromkeys(names, A.tolist()) | {"model.t": A.T.tolist()}
    assert not Path("made").exists()


@pytest.mark.peers
@pytest.mark.parametrize("zipped", [True, False])
def test_a_complex_checkpoint_is_converted_exactly(cli, zipped):
    torch = pytest.importorskip("torch")
    Z = A / 3 + 0.1j
    checkpoint = {
        "z": torch.tensor(Z).conj(),
        "w": torch.tensor(A).bfloat16(),
        "args": argparse.Namespace(lr=0.1),
    }
    torch.save(checkpoint, "c.pt", _use_new_zipfile_serialization=zipped)
    assert convert(cli, "c.pt") == {"z": Z.conj().tolist(), "w": A.tolist()}
