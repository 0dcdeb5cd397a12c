import itertools

import numpy as np
import pytest

from matbench._errors import DomainError, UsageError

A = [[1.5, -2.0], [0.25, 4000.0]]
Z = [[1 + 2j, -3.5j], [4, 0.5 - 10j]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n.25,4e3",
        "1.5, -2,\r\n\r\n0.25, 4000,\r\n,,\r\n\x1a",
        "1.5\t-2\r0.25\t4000\r",
        "1.5|-2\n0.25|4000\n",
        "1.5, -2;\n0.25, 4000;\n",
        "1,5;-2\n0,25;4000\n",
        "1,5 -2\n0,25 4000\n",
        "sep=;\n1,5;−2\n0,25;4.000,0\n",
        "1,5\t-2\n0,25\t4\u202f000\n",
        '"1,5","-2"\n"0,25","4000"\n',
        '1.5,-2\n0.25,"4,000"\n',
        "   1.5000000e+00  -2.0000000e+00\n   2.5000000e-01   4.0000000e+03\n",
        "Stiffness matrix K\n 1.5D+00 -2.0D+00\n 2.5d-01 0.4+004\n",
        "# one\n% two\n! three\n1.5 -2 # first row\n// four\n0.25 4000\n",
        "Table 1, final,,\n,,\n,a,b\nx,1.5,-2\ny,0.25,4000\n",
        ",,\n,1.5,-2\n,0.25,4000\n",
        "0,1\n1.5,-2.0\n0.25,4000.0\n",
        ",0,1\n0,1.5,-2\n1,0.25,4000\n",
        ",10,20\n10,1.5,-2\n20,0.25,4000\n",
        "node,1,2\n1,1.5,-2\n2,0.25,4000\n",
        '"V1" "V2"\n"3" 1.5 -2\n"7" 0.25 4000\n',
        '"";"V1";"V2"\n"1";1,5;-2\n"2";0,25;4000\n',
        "     [,1] [,2]\n[1,] 1.50   -2\n[2,] 0.25 4000\n",
        "i,j\n1.5,-2\n0.25,4000\n",
        "row 1,1.5,-2\nrow 2,0.25,4000\n",
    ],
)
def test_real_spellings(load, text):
    np.testing.assert_array_equal(load(text), np.array(A), strict=True)


@pytest.mark.parametrize(
    "text",
    [
        "1+2i,-3.5i\n4,0.5-10i\n",
        "1 + 2i   0 - 3.5i\n4 + 0i   0.5 - 1e1i\n",
        " (1+2j)  (0+-3.5j)\n (4+0j)  (5e-1-1e+1j)\n",
        " (1.0D0,2.0D0) ( 0.0, -3.5)\n (4.0,0.0)(0.5,-10.0)\n",
        "(1,2),(0,-3.5)\n(4,0),(0.5,-10)\n",
        "1+2i;0-3,5i\n4+0i;0,5-10i\n",
    ],
)
def test_complex_spellings(load, text):
    np.testing.assert_array_equal(load(text), np.array(Z), strict=True)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"],
)
@pytest.mark.parametrize("title", ["", "Größe;Maß\n"])
def test_encodings(load, encoding, title):
    assert load(f"{title}1,5;-2\n0,25;4000\n".encode(encoding)).tolist() == A


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", [[7]]),
        ("2 1\n1 2\n", [[2, 1], [1, 2]]),
        ('"","X","Y"\n"1",1,3\n"2",2,4\n', [[1, 3], [2, 4]]),
        ("A\n4,1\n1,3\n", [[4, 1], [1, 3]]),
        ("1\n2\n", [[1], [2]]),
        ("0,1\n1,0\n", [[0, 1], [1, 0]]),
        ("1 2 3\n4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("1 2 3\n2 4 5\n3 5 6\n", [[1, 2, 3], [2, 4, 5], [3, 5, 6]]),
        ("My matrix\n1 5 6\n2 7 8\n3 9 1\n", [[1, 5, 6], [2, 7, 8], [3, 9, 1]]),
        ("2 3\n1 6 7\n2 9 1\n", [[1, 6, 7], [2, 9, 1]]),
        ("a,b\n1,2\n3,4\n5,6\n", [[1, 2], [3, 4], [5, 6]]),
        ("2 3\n5 6 7\n8 9 1\n", [[5, 6, 7], [8, 9, 1]]),
    ],
)
def test_integers_that_are_entries(load, text, expected):
    assert load(text).tolist() == expected


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("0,1\n5,6\n7,8\n", "header", {True: [[5, 6], [7, 8]], False: [[0, 1], [5, 6], [7, 8]]}),
        ("2 2\n5 6\n7 8\n", "header", {True: [[5, 6], [7, 8]], False: [[2, 2], [5, 6], [7, 8]]}),
        ("0,5,6\n1,7,8\n", "index", {True: [[5, 6], [7, 8]], False: [[0, 5, 6], [1, 7, 8]]}),
        ("id,a,b\n9,5,6\n4,7,8\n", "index", {True: [[5, 6], [7, 8]]}),
        ("1,234\t5\n", "decimal", {"comma": [[1.234, 5]], "point": [[1234, 5]]}),
        ("1.234;5\n", "decimal", {"comma": [[1234, 5]], "point": [[1.234, 5]]}),
        ("V1\n4,5\n2,5\n", "decimal", {"comma": [[4.5], [2.5]], "point": [[4, 5], [2, 5]]}),
        ("A\n1 5\n2 6\n", "index", {True: [[5], [6]], False: [[1, 5], [2, 6]]}),
        ("Error 404\n", "index", {True: [[404]]}),
        ("Not Found\nStatus: 404\n", "index", {True: [[404]]}),
        ("0\n2.5\n", "header", {True: [[2.5]], False: [[0], [2.5]]}),
        ("1st,5,6\n2nd,7,8\n", "index", {True: [[5, 6], [7, 8]]}),
        ("2020,2021\n5.5,6.5\n7.5,8.5\n", "header", {True: [[5.5, 6.5], [7.5, 8.5]]}),
        ("year,2020,2021\na,5,6\nb,7,8\n", "header", {True: [[5, 6], [7, 8]]}),
        ("My matrix\n1 5 6\n2 7 8\n", "index", {False: [[1, 5, 6], [2, 7, 8]]}),
        ("1,2,3,4\n5,5,6,7\n", "header", {True: [[5, 5, 6, 7]]}),
        ("a,9\n5,6\n7,8\n", "header", {True: [[5, 6], [7, 8]]}),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(load, text, option, readings):
    with pytest.raises(UsageError, match=rf"m\.dat: .*{option}="):
        load(text)
    for value, expected in readings.items():
        assert load(text, **{option: value}).tolist() == expected


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("", UsageError, "is empty"),
        ("a,b\n", UsageError, "no rows of numbers"),
        ("5,6\n7,x\n", UsageError, "line 2: 'x' is not a number"),
        ("x,6\n7,8\n", UsageError, "line 1: 'x' is not a number"),
        ("5,6\n7,(8)\n", UsageError, "'\\(8\\)' is not a number"),
        ("5,6\n7,1_0\n", UsageError, "'1_0' is not a number"),
        ("1,5;2.5\n", UsageError, "'2.5' is not a number"),
        ("5 6 7\n8 9\n5 6 7\n", UsageError, "line 2: .* has 2 entries, but line 1 has 3"),
        ("a 5\nb 6 7\nc 8 9\n", UsageError, "line 1: .* a row cut short"),
        ("5 6 first row\n7 8\n9 5\n", UsageError, "line 1: 'first' is not a number"),
        ("a,5,-6\nb,7,8\nTotal,12,2\n", UsageError, "line 3: 'Total' seems to label sums"),
        ("a,5,6\nb,7,8\nThe end\n", UsageError, "line 3: 'The end' follows the matrix"),
        ("1,5, 2,5\n3,5, 4,5\n", UsageError, "both inside and between"),
        ("My matrix\n1 2\n5.5 6.5\n7.5 8.5\n", UsageError, "both look like a header"),
        ("Title\n2 2 2\n1 1 1.5\n2 1 -3\n", UsageError, "banner"),
        ("A =\n 1.0e+03 *\n 1.5 2.5\n 3.5 4.5\n", UsageError, "line 2: .* scale factor"),
        ("1 234\t5 678\n2 345\t6 789\n", UsageError, "line 1"),
        ("5 +2i 6 -1i\n7 +0i 8 +1i\n", UsageError, "one complex entry or two"),
        ("5 6\n7 8\n\n5 6\n7 9\n", UsageError, "2 matrices, on lines 1–2, 4–5"),
        ("1 1 2.5\n2 1 3.5\n1 2 4.5\n2 2 5.5\n", UsageError, "row, column and value"),
        ("NA,NA\n7,8\n", DomainError, "line 1: entry 1 is 'NA'"),
        ("nan,6\nnan,8\n", DomainError, "line 1: entry 1 is 'nan'"),
        ("5,6\n#N/A,8\n", DomainError, "line 2: entry 1 is '#N/A'"),
        ("5,6\n7,1e999\n", DomainError, "line 2: entry 2 is '1e999'"),
        (",6\n7,8\n", DomainError, "line 1: entry 1 is empty"),
        ("5\t\t6\n7\t8\t9\n", DomainError, "line 1: entry 2 is empty"),
        ("5,6\n,\n", DomainError, "line 2: every entry is empty"),
        ("5,6,\n7,8,\n9,5,\n", DomainError, "empty first or last entry"),
        ("a,b,c\n5,6,\n7,8,\n", DomainError, "empty first or last entry"),
        (",Unnamed: 0,0,1\n0,0,4.5,1.5\n1,1,2.5,3.5\n", UsageError, "two index columns"),
        ('"","X","V1","V2"\n"1",1,5,6\n"2",2,7,8\n', UsageError, "two index columns"),
        ("   a  ...  z\nx  1.5 ...  2\ny  2.5 ...  3\n", UsageError, "display that is abbreviated"),
        (
            " [,1] [,2]\n[1,] 5 6\n[2,] 7 8\n [,3] [,4]\n[1,] 4 1\n[2,] 9 1\n",
            UsageError,
            "display that is folded",
        ),
        ("  (0, 0)\t4.5\n  (1, 1)\t2.5\n", UsageError, "display of a sparse matrix"),
        ("***** *****\n7.5 8.5\n", DomainError, "line 1"),
    ],
)
def test_refusals(load, text, error, message):
    with pytest.raises(error, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"","V1","V2"\n"1",TRUE,FALSE\n"2",FALSE,TRUE\n', [[1, 0], [0, 1]]),
        ("False;True;True\nTrue;False;False\n", [[0, 1, 1], [1, 0, 0]]),
        ("x,FALSE,TRUE\nFALSE,5,6\nTRUE,7,8\n", [[5, 6], [7, 8]]),
        ("V1\n1\t2.5\n", [[2.5]]),
        (",0\n0,2.5\n", [[2.5]]),
        ("     0\n0  2.5\n", [[2.5]]),
        ('"1" 2.5\n', [[2.5]]),
        ("     [,1]\n[1,]  2.5\n", [[2.5]]),
        (",0,1\n0,2.5,3\n", [[2.5, 3]]),
        ("2.125\n3.375\n", [[2.125], [3.375]]),
    ],
)
def test_logicals_and_single_rows(load, text, expected):
    assert load(text).tolist() == expected


@pytest.mark.parametrize(
    "text",
    [
        "x,6\n7,8\n",
        "5,6,7\n8,9,1\nl,2,3\n",
        "nan,6\n7,8\n9,1\n",
        "1.5 2.5\n5 6 7\n8 9 1\n2 3 4\n",
        "2 2\n1.5\n2.5\n3.5\n4.5\n",
        "3 3\n1.5 2.5 3.5 4.5\n5.5 6.5 7.5 8.5\n9.5\n",
    ],
)
def test_no_option_is_advised_that_would_drop_entries(load, text):
    with pytest.raises((UsageError, DomainError)) as caught:
        load(text)
    assert "=true" not in str(caught.value)


def test_both_options_are_advised_where_both_are_needed(load):
    text = "1st,2nd,3rd\n1st,5,6\n2nd,7,8\n"
    with pytest.raises(UsageError, match="header=true,index=true to read a 2×2"):
        load(text)
    assert load(text, header=True, index=True).tolist() == [[5, 6], [7, 8]]


@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", ","), (" ", ".")])
def test_what_pandas_writes_is_read_or_questioned(load, sep, decimal):
    pd = pytest.importorskip("pandas")
    shapes, switches = [(2, 2), (4, 4), (5, 3), (3, 4)], [True, False]
    for shape, header, index in itertools.product(shapes, switches, switches):
        M = np.random.default_rng(0).standard_normal(shape)
        text = pd.DataFrame(M).to_csv(sep=sep, decimal=decimal, header=header, index=index)
        np.testing.assert_array_equal(load(text, header=header, index=index), M)
        try:
            np.testing.assert_array_equal(load(text), M)
        except UsageError:
            assert header != index
