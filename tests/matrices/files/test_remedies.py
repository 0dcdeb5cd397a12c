"""Files that are refused, and what comes of doing as the message says."""

import gzip
import io
import json
import pickle
import tarfile
import zipfile
from pathlib import Path

import ml_dtypes
import numpy as np
import pytest
from safetensors.numpy import save, save_file

from matbench import MatbenchError, UsageError, load_matrix
from matbench._registry.matrix_files import from_path

A = np.array([[4.5, 1], [2, -3]])
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'ab' * 32}\nsize 90868376\n"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", ["safetensors", "npy", "mat", "mtx", "csv", "mtx.gz"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POINTER, "Git LFS pointer.*git lfs pull"),
        (POINTER.replace("\n", "\r\n"), "Git LFS pointer"),
        ("/annex/objects/MD5E-s128--0a1b.npy\n", "git annex get"),
        ("<!DOCTYPE html>\n<title>\nError 404\n", "web page"),
        ("Error 404", "'Error 404'.*download"),
    ],
)
def test_what_stands_in_for_a_file_is_no_matrix(suffix, text, message):
    Path(f"A.{suffix}").write_bytes(text.encode())
    with pytest.raises(UsageError, match=message):
        load_matrix(f"A.{suffix}")


@pytest.mark.parametrize(("text", "expected"), [("404", [[404]]), ("x y\n4.5 1\n2 -3", A.tolist())])
@pytest.mark.parametrize("name", ["A.npy", "A.npz", "A.MAT", "A.safetensors", "A.pt"])
def test_no_table_is_guessed_under_a_binary_name(name, text, expected):
    Path(name).write_text(text)
    with pytest.raises(UsageError, match=r"rename it to end in \.txt"):
        load_matrix(name)
    assert load_matrix(Path(name).rename("A.txt")).tolist() == expected


def test_bare_numbers_are_read_under_a_binary_name():
    np.savetxt("A.mat", A)  # as MATLAB's save -ascii does
    np.testing.assert_array_equal(load_matrix("A.mat"), A)


def test_a_shard_index_leads_to_its_shards():
    shards = {f"l{k}.w": f"model-0000{k}-of-00002.safetensors" for k in (1, 2)}
    for name, shard in shards.items():
        save_file({name: A}, shard)
    index = Path("model.safetensors.index.json")
    index.write_text(json.dumps({"metadata": {"total_size": 64}, "weight_map": shards}, indent=2))
    with pytest.raises(UsageError, match=r"one of the shards.* or the folder"):
        load_matrix(index)
    np.testing.assert_array_equal(load_matrix(shards["l1.w"]), A)
    with pytest.warns(UserWarning, match=r"left out model\.safetensors\.index\.json"):
        assert list(from_path(".", {}, Path())) == list(shards.values())


@pytest.mark.parametrize("kind", ["bfloat16", "float8_e4m3fn", "float8_e5m2"])
@pytest.mark.parametrize(("write", "name"), [(np.save, "A.npy"), (np.savez, "A.npz")])
def test_a_type_that_numpy_does_not_record(write, name, kind):
    narrow = (A - 0.5).astype(getattr(ml_dtypes, kind))
    write(name, narrow)
    with pytest.raises(UsageError, match=r"bfloat16.*astype\('float32'\)"):
        load_matrix(name)
    write(name, narrow.astype("float32"))
    np.testing.assert_array_equal(load_matrix(name), A - 0.5)


def test_bfloat16_is_recovered_from_its_file():
    np.save("A.npy", A.astype(ml_dtypes.bfloat16))
    with pytest.raises(UsageError, match=r"\.view\(ml_dtypes\.bfloat16\)"):
        load_matrix("A.npy")
    np.testing.assert_array_equal(np.load("A.npy").view(ml_dtypes.bfloat16).astype(float), A)


def test_archives_are_read_once_unpacked(load):
    np.savetxt("A.txt", A)
    tar, zipped = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.add("A.txt")
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.write("A.txt")
    checkpoint = save({"A": A})
    for packed in (
        tar.getvalue(),
        zipped.getvalue(),
        *map(gzip.compress, [checkpoint, pickle.dumps(A)]),
    ):
        with pytest.raises(UsageError, match=r"[Uu]npack"):
            load(packed)
    assert load_matrix("A.txt").tolist() == load(checkpoint).tolist() == A.tolist()


BANNER = "%%MatrixMarket matrix coordinate real general\n"
TRIPLETS = "1 1 4.5\n2 1 2.0\n1 2 1.0\n2 2 -3.0\n"
B = [[5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("text", "remedy", "followed", "expected"),
    [
        ("5,6\nsee below\n7,8\n", "start the line with #", "5,6\n#see below\n7,8\n", B),
        ("a,5,6\nb,7,8\nThe end\n", "start it with #", "a,5,6\nb,7,8\n#The end\n", B),
        ("a 5\nb 5 6\nc 7 8\n", "Start the line with #", "#a 5\nb 5 6\nc 7 8\n", B),
        ("a 5\nb 7 8\n", "write the row in full", "a 5 6\nb 7 8\n", B),
        (
            "My matrix\n0 1\n4.5 1.0\n2.0 -3.0\n",
            "with #",
            "#My matrix\n0 1\n4.5 1.0\n2.0 -3.0\n",
            A,
        ),
        ("My matrix\n0 1\n5 6\n7 8\n", "header=false", {"header": False}, [[0, 1], *B]),
        ("a,5,6\nTotal,7,8\n", "rename them", "a,5,6\nb,7,8\n", B),
        (",Unnamed: 0,0,1\n0,0,5,6\n1,1,7,8\n", "Delete the second", ",0,1\n0,5,6\n1,7,8\n", B),
        ("4,5, 1,0\n2,0, -3,0\n", "with semicolons", "4,5; 1,0\n2,0; -3,0\n", A),
        ("5 +2i\n7 +1i\n", "Remove the space", "5+2i\n7+1i\n", [[5 + 2j], [7 + 1j]]),
        ("5 +2i\n7 +1i\n", "with commas", "5, +2i\n7, +1i\n", [[5, 2j], [7, 1j]]),
        ("a,b,c\n5,6,\n7,8,\n", "spare separators", "a,b,c\n5,6\n7,8\n", B),
        ("5,6\n,\n", "delete the line", "5,6\n", [[5, 6]]),
        ("5 6\n7 8\n\n5 6\n7 8\n", "delete the lines between", "5 6\n7 8\n5 6\n7 8\n", B + B),
        (TRIPLETS, "banner and size line", f"{BANNER}2 2 4\n{TRIPLETS}", A),
        (TRIPLETS, "header=false", {"header": False}, np.loadtxt(TRIPLETS.splitlines())),
        (f"2 2 4\n{TRIPLETS}", "symmetry=", {"symmetry": "general"}, A),
        (f"{BANNER}2 2 3\n{TRIPLETS}", "Correct the size", f"{BANNER}2 2 4\n{TRIPLETS}", A),
        ("2 3\n5\n6\n7\n8\n9\n4\n", "its own", "2 3\n5 6 7\n8 9 4\n", [[5, 6, 7], [8, 9, 4]]),
        ("2 2 1\n1 1 4.5\n", "header=false", {"header": False}, [[2, 2, 1], [1, 1, 4.5]]),
        (f"%%MatrixMarket graph\n2 2 4\n{TRIPLETS}", BANNER[:-1], f"{BANNER}2 2 4\n{TRIPLETS}", A),
        ("[[5, 6], [7, 8]", "the whole matrix", "[[5, 6], [7, 8]]", B),
        ("[5 6; 7 8]'", "one plain matrix", "[5 6; 7 8]", B),
        ("[1] 2.5", "index=true", {"index": True}, [[2.5]]),
    ],
)
def test_advice_on_text(load, text, remedy, followed, expected):
    with pytest.raises(MatbenchError, match=remedy):
        load(text)
    found = load(text, **followed) if isinstance(followed, dict) else load(followed)
    np.testing.assert_array_equal(found, expected)
