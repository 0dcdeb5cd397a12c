"""Files that Octave, gfortran and R wrote, by written/write.sh."""

from pathlib import Path

import numpy as np
import pytest

from matbench import MatbenchWarning, UsageError, load_matrix

WRITTEN = Path(__file__).parent / "written"

WIDE = np.array([[(-1) ** (i + j) * (10 * i + j) / 8 for j in range(1, 13)] for i in range(1, 6)])
A = WIDE[:3, :3]
Z = A + 2j * A.T


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [
        ("octave-types.txt", "A", A),
        ("octave-types.txt", "Z", Z),
        ("octave-types.txt", "D", np.diag([3, 4])),
        ("octave-types.txt", "S", np.triu(Z)),
        ("octave-types.txt", "N", 8 * A),
        ("octave-types.txt", "positive", A > 0),
        ("octave-types.txt", "P", np.eye(3)[[2, 0, 1]]),  # the pivots are 7, then 6/7
        ("octave-types.txt", "Q", np.eye(3)[:, [1, 2, 0]]),
        ("octave-types.txt", "pages(:,:,2)", 2 * A),
        ("octave-types.txt", "x", [[2.5]]),
        ("octave-nested.txt", "C{2}", A),
        ("octave-nested.txt", "C{3}", [[2, 3]]),
        ("octave-nested.txt", "C{4}", 2 * A),
        ("octave-nested.txt", "C{6}", 3 * A),
        ("octave-nested.txt", "C{9}", 4 * A),
        ("octave-nested.txt", "s", A),
        ("octave-nested.txt", "B", [[9, 1], [1, 9]]),
        ("octave-mat2str.txt", None, Z),
        ("r-square.csv", None, A),
        ("fortran-touching.txt", None, A),
        ("fortran-touching-digits.txt", None, abs(A)),
        ("fortran-wrapped.txt", None, WIDE),
        ("fortran-wrapped-unevenly.txt", None, WIDE),
        ("fortran-symmetric.rsa", None, np.tril(WIDE[:, :5]) + np.tril(WIDE[:, :5], -1).T),
        ("fortran-complex.cua", None, Z),
    ],
)
def test_read(name, variable, expected):
    np.testing.assert_array_equal(load_matrix(WRITTEN / name, variable), expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("r-scalar.csv", [[2.5]]),
        ("r-column.csv", [[2.5], [3.5]]),
        ("r-mixed.csv", [[2], [3.5], [4.5]]),
    ],
)
def test_one_column_of_decimal_commas_is_questioned(name, expected):
    with pytest.raises(UsageError, match=rf"ambiguous.*{name}\[decimal=comma\]"):
        load_matrix(WRITTEN / name)
    assert load_matrix(WRITTEN / name, decimal="comma").tolist() == expected


def test_a_size_line_called_a_header_still_joins_the_rows():
    np.testing.assert_array_equal(load_matrix(WRITTEN / "fortran-wrapped.txt", header=True), WIDE)


def test_a_folded_display_is_read_and_named():
    with pytest.warns(MatbenchWarning, match="console display"):
        np.testing.assert_array_equal(load_matrix(WRITTEN / "octave-folded.txt"), WIDE)


@pytest.mark.parametrize(
    ("name", "lines", "message"),
    [
        ("octave-sparse.txt", None, "console display of a sparse matrix"),
        ("octave-pages.txt", None, "console display of a stack"),
        ("octave-scaled.txt", None, "scale factor of a console display"),
        ("octave-folded.txt", 9, "console display that is not of one whole matrix"),
        ("octave-types.txt", 7, "cut short"),
        ("fortran-whole.txt", None, "down the columns"),
        ("fortran-columns.txt", None, "down the columns"),
        ("fortran-wrapped.txt", 5, "60 entries where 16 follow"),
        ("fortran-symmetric.rsa", 9, "ends before its last entry"),
    ],
)
def test_refused(load, name, lines, message):
    with pytest.raises(UsageError, match=message) as caught:
        load("".join((WRITTEN / name).read_text().splitlines(keepends=True)[:lines]))
    assert "=true" not in str(caught.value)
