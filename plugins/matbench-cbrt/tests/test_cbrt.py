import numpy as np
import pytest

import matbench
from matbench.testing import check


def test_every_component_is_what_it_declares():
    check("matbench-cbrt", "sector[n=[3,7],angle=179]")


@pytest.mark.parametrize("scheme", [None, "cbrt-halley"])
def test_a_diagonal_matrix_gives_divided_differences(scheme):
    result = matbench.frechet("cbrt", np.diag([1, 8]), np.ones((2, 2)), scheme=scheme)
    np.testing.assert_allclose(result.value, np.diag([1, 2]), atol=1e-14)
    np.testing.assert_allclose(result.derivative, [[1 / 3, 1 / 7], [1 / 7, 1 / 12]], rtol=1e-13)


def test_the_third_derivative_of_a_scalar():
    result = matbench.frechet("cbrt", [[8]], [[1]], [[2]], [[3]])
    assert result.derivative[0, 0] == pytest.approx(6 * 10 / 27 / 2**8, rel=1e-13)


def test_a_rotation_turns_a_third_as_far():
    def rotation(t):
        return np.array([[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]])

    np.testing.assert_allclose(matbench.frechet("cbrt", rotation(3)).value, rotation(1), rtol=1e-13)


@pytest.mark.parametrize("A", [[[-8]], [[0, 0], [0, 1]], [[-4, 9], [-1, 2]]])
def test_an_eigenvalue_on_the_cut_is_refused_even_if_defective(A):
    with pytest.raises(matbench.DomainError, match="negative real axis"):
        matbench.frechet("cbrt", A)


def study(**options):
    return list(matbench.compare(functions="cbrt", schemes="cbrt-halley", repeats=0, **options))


def test_the_scheme_converges_under_each_method():
    methods = "coupled,complex-step,block,five-point"
    records = study(matrices="sector[n=12]", derivatives=methods, metrics="root_angle")
    assert [record["status"] for record in records] == ["converged"] * 4
    assert records[0]["metrics"]["root_angle"] == pytest.approx(80 / 3)


@pytest.mark.parametrize("order", [1, 3])
def test_near_the_cut_the_scheme_skips_and_the_schur_method_matches_high_precision(order):
    halley, direct = study(
        matrices="sector[n=6,angle=170]",
        derivatives="coupled,direct",
        reference="exact",
        order=order,
        tol=1e-11,
    )
    assert halley["status"] == "skipped"
    assert (direct["status"], direct["reference"]["kind"]) == ("converged", "exact")
