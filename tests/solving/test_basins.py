"""`matbench basins`, against scalar iterations whose basins are known."""

from pathlib import Path

import numpy as np
import pytest

SCHEMES = '''
import numpy as np
import matbench

class KungTraub(matbench.Scheme):
    """Of order 4, but it crosses the imaginary axis."""
    name = "kung-traub"
    def sign(self, X, ops):
        while True:
            P = ops.eye(len(X)) + 3 * X**2 + 23 * X**4 + 5 * X**6
            X = ops.solve(2 * X + 12 * X**3 + 18 * X**5, P)
            yield X

class Peeking(KungTraub):
    name = "peeking"
    def sign(self, X, ops):
        ops.plain(X)
        return super().sign(X, ops)

class Squaring(matbench.Scheme):
    """1 − X is squared, so it reaches 1 from the disc |1 − z| < 1 and overflows elsewhere."""
    name = "squaring"
    def sign(self, X, ops):
        while True:
            X = 2 * X - X @ X
            yield X

def always_one(A):
    return np.ones_like(A)

def real_only(A):
    if np.iscomplexobj(A):
        raise TypeError("real input only")
    return A
'''


@pytest.fixture
def shares(cli):
    Path("mine.py").write_text(SCHEMES)

    def run(*arguments, points=40):
        ran = cli("basins", "--plugin=mine.py", "--points", points, "--format=json", *arguments)
        assert (ran.code, ran.err) == (0, "")
        return [(row["right"], row["other"], row["none"]) for row in ran.json]

    return run


@pytest.mark.parametrize("function", ["sign", "sqrt", "invsqrt", "polar"])
def test_newton_and_pade_converge_from_everywhere(shares, function):
    found = shares("--functions", function, "--schemes", "newton,pade2,newton[scaling=norm]")
    assert found == [(1, 0, 0)] * 3


def test_a_basin_of_known_area(shares):
    ((right, other, none),) = shares("--schemes", "squaring", points=200)
    assert (right, other, none) == pytest.approx((np.pi / 16, 0, 1 - np.pi / 16), abs=2e-3)


def test_kung_and_traubs_iteration_reaches_the_wrong_sign(shares):
    x = (np.arange(-20, 20) + 0.5) / 10
    z = start = x + 1j * x[:, None]
    for _ in range(100):
        z = (1 + 3 * z**2 + 23 * z**4 + 5 * z**6) / (2 * z + 12 * z**3 + 18 * z**5)
    wrong = np.mean(np.sign(z.real) != np.sign(start.real))
    assert wrong > 0.02
    assert shares("--schemes", "kung-traub,peeking") == [pytest.approx((1 - wrong, wrong, 0))] * 2


def test_a_plain_function_is_right_or_wrong_at_once(shares):
    assert shares("--schemes", "mine.py:always_one", points=6) == [(0.5, 0.5, 0)]


def test_too_few_steps_reach_nothing(shares):
    assert shares("--schemes", "newton", "--max-iter", 1, points=4) == [(0, 0, 1)]


def test_the_table_and_the_figure(cli, shares):
    ran = cli("basins", "--plugin", "mine.py", "--points", 20, "--plot", "basins.svg")
    assert ran.code == 0
    assert all(word in ran.out for word in ("pade2", "kung-traub", "100%"))
    assert all(word in Path("basins.svg").read_text() for word in ("another limit", "no limit"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--radius", "0"], "radius"),
        (["--points", "1"], "points"),
        (["--plot", "basins.gif"], "End it in .png"),
        (["--schemes", "muon"], "muon has no iteration for sign"),
        (["--schemes", "mine.py:real_only"], "real input only"),
    ],
)
def test_bad_input(cli, shares, arguments, message):
    ran = cli("basins", "--points", 4, *arguments)
    assert ran.code == 2
    assert message in " ".join(ran.err.split())
