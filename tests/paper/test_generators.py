import numpy as np
import pytest

import matbench


def J(n):
    return np.kron([[0, 1], [-1, 0]], np.eye(n // 2))


def signature(p, q):
    return np.diag([1] * p + [-1] * q)


GROUPS = {
    "symplectic[n=2,": J(2),
    "symplectic[n=30,": J(30),
    "pseudo-orthogonal[n=7,": signature(4, 3),
    "pseudo-orthogonal[p=1,q=6,": signature(1, 6),
    "pseudo-orthogonal[p=9,q=2,": signature(9, 2),
    "pseudo-orthogonal[n=8,q=5,": signature(3, 5),
    "perplectic[n=8,": np.eye(8)[::-1],
    "perplectic[n=9,": np.eye(9)[::-1],
}


@pytest.mark.parametrize("function", ["sign", "sqrt"])
@pytest.mark.parametrize("cond", [1, 80, 1e8])
@pytest.mark.parametrize("start", GROUPS)
def test_group_and_condition_number(start, cond, function):
    for seed in range(3):
        sample = matbench.generate(f"{start}cond={cond}]", seed, function=function)
        A, M = sample.matrix, GROUPS[start]
        assert (sample.form == M).all()
        assert np.linalg.norm(A.T @ M @ A - M) < 1e-14 * np.linalg.norm(A) ** 2
        assert np.linalg.cond(A) == pytest.approx(cond, rel=1e-14 * cond + 1e-13)
        if function == "sqrt":
            assert np.linalg.eigvals(A).real.min() > 0
            assert "right half-plane" in sample.note


@pytest.mark.parametrize("function", ["sign", "sqrt"])
@pytest.mark.parametrize("name", ["orthogonal", "unitary"])
def test_orthogonal_and_unitary(name, function):
    Q = matbench.generate(f"{name}[n=9]", function=function).matrix
    assert np.linalg.norm(Q.conj().T @ Q - np.eye(9)) < 1e-14
    assert np.iscomplexobj(Q) == (name == "unitary")
    assert (np.linalg.eigvals(Q).real.min() > 0) == (function == "sqrt")


def test_orthogonal_matrices_are_uniform():
    # Under the Haar measure the trace has mean 0 and variance 1. Bare QR fails both.
    traces = [np.trace(matbench.generate("orthogonal[n=5]", seed).matrix) for seed in range(400)]
    assert np.mean(traces) == pytest.approx(0, abs=0.2)
    assert np.var(traces) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("shape", [(3, 3), (7, 3), (3, 7)])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("mode", "middle"),
    [("geometric", 0.1), ("arithmetic", 0.505), ("one-large", 0.01), ("one-small", 1)],
)
def test_randsvd(mode, middle, is_complex, shape):
    spec = f"randsvd[m={shape[0]},n={shape[1]},cond=100,mode={mode},complex={is_complex}]"
    sample = matbench.generate(spec)
    assert (sample.matrix.shape, np.iscomplexobj(sample.matrix)) == (shape, is_complex)
    assert np.linalg.svd(sample.matrix, compute_uv=False) == pytest.approx([1, middle, 0.01])
    assert sample.form is None


def test_the_seed_alone_decides():
    first, again, other = (matbench.generate("symplectic[n=6]", seed) for seed in (1, 1, 2))
    assert (first.matrix == again.matrix).all()
    assert (first.directions[0] == again.directions[0]).all()
    assert (first.matrix != other.matrix).all()
    assert 0 <= first.directions[0].min() < first.directions[0].max() < 1


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("symplectic[n=5]", "must be even"),
        ("symplectic[cond=0.5]", "at least 1"),
        ("perplectic[n=1]", "condition number 1"),
        ("pseudo-orthogonal[p=4,q=0]", "condition number 1"),
        ("pseudo-orthogonal[n=9,p=4,q=4]", "add up to n"),
        ("randsvd[m=0]", "at least one row"),
        ("orthogonal[n=-3]", "at least one row"),
        ("symplectic[n=1000000]", "GiB"),
    ],
)
def test_impossible_parameters(spec, message):
    with pytest.raises(matbench.UsageError, match=message):
        matbench.generate(spec)
