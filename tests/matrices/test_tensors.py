import ml_dtypes
import numpy as np
import pytest

from matbench._errors import DomainError
from matbench._matrices.checking import as_matrix
from matbench._matrices.tensors import from_tensor, precision_of

A = np.array([[1.5, -2.0, 0.0], [0.25, 3.0, 8.0]])


@pytest.mark.parametrize(
    ("data", "precision"),
    [
        (A.astype(ml_dtypes.bfloat16), "bfloat16"),
        (A.astype(ml_dtypes.float8_e5m2), "float8_e5m2"),
        (A.astype(">f4"), "float32"),
        (A.astype(np.complex64), "float32"),
        (A.tolist(), "float64"),
        (list(A.astype(ml_dtypes.bfloat16)), "bfloat16"),
        ([A[0].astype("f4"), A[1].tolist()], "float64"),
    ],
)
def test_arrays(data, precision):
    np.testing.assert_array_equal(as_matrix(data, "A"), A)
    assert precision_of(data) == precision


@pytest.mark.parametrize(
    ("name", "precision"), [("complex32", "float16"), ("bcomplex32", "bfloat16")]
)
def test_narrow_complex_arrays_keep_their_imaginary_parts(name, precision):
    if not hasattr(ml_dtypes, name):
        pytest.skip("needs a later ml_dtypes")
    Z = A + 2j * A[::-1]
    narrow = Z.astype(getattr(ml_dtypes, name))
    for data in (narrow, list(narrow), [list(row) for row in narrow]):
        np.testing.assert_array_equal(as_matrix(data, "A"), Z)
        assert precision_of(data) == precision


def test_a_list_that_holds_itself():
    rows = []
    rows.append(rows)
    with pytest.raises(DomainError, match="nested without end"):
        as_matrix(rows, "A")


@pytest.mark.peers
def test_tensors():
    torch = pytest.importorskip("torch")
    T = torch.tensor(A)
    for tensor, expected, precision in [
        (T.bfloat16().requires_grad_(), A, "bfloat16"),
        (torch.nn.Parameter(T.half()).T, A.T, "float16"),
        (T.to(torch.float8_e4m3fn), A, "float8_e4m3fn"),
        (T.float().to_sparse(), A, "float32"),
        ((1j * T).conj(), -1j * A, "float64"),
        (T > 0, A > 0, "float64"),
        (list(T.clone().requires_grad_()), A, "float64"),
        (tuple(T.bfloat16()), A, "bfloat16"),
        ([list(row) for row in T.half().requires_grad_()], A, "float16"),
    ]:
        np.testing.assert_array_equal(as_matrix(tensor, "A"), expected)
        assert precision_of(tensor) == precision
    with pytest.raises(DomainError, match="holds its data"):
        from_tensor(T.to("meta"), "A")
