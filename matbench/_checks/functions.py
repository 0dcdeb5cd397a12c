"""A matrix function's reference solution, against everything else that it says of itself."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from matbench._algebra.arrays import Array, distance, norm
from matbench._checks.matrices import in_groups, structure_defect, tame
from matbench._checks.partners import Partners
from matbench._checks.trials import (
    DERIVATIVE_TOLERANCE,
    VALUE_TOLERANCE,
    Case,
    on_each,
    pose,
    shortfall,
    solved,
    unchanged,
)
from matbench._checks.verdicts import Check, Fault, each, misdeclared, require_flags
from matbench._errors import DomainError, Unsupported
from matbench._interfaces import (
    DerivativeMethod,
    Estimate,
    MatrixFunction,
    Problem,
    Sample,
    Scheme,
    Solution,
    checked_solution,
    natural_size,
    traits_of,
)
from matbench._registry.defaults import ON_DUALS, ROUTED_SCHEME
from matbench._solving.exact import solve_exactly
from matbench._solving.refine import evaluate, refine

_STEP = 1e-5  # central differences then have an error near 1e-9
_OFF = 1e-5


def checks(function: MatrixFunction, partners: Partners) -> Iterator[Check]:
    def on_tame(order: int, test: Callable[[Problem], None]) -> Callable[[], None]:
        return partial(_on_samples, function, order, test)

    yield Check("declarations", partial(_declarations, function), essential=True)
    yield Check("residual", on_tame(0, _residual), essential=True)
    yield Check("derivative", on_tame(1, _derivative), essential=True)
    yield Check("second derivative", on_tame(2, _derivative))
    yield Check("adjoint", on_tame(2, _adjoint))
    if function.domain == "principal":
        yield Check("domain", partial(_domain, function))
    if function.degree is not None:
        yield Check("degree", on_tame(0, _degree))
    if function.primary:
        yield Check("primary", on_tame(1, _primary))
    traits = traits_of(function)
    if traits.singular_values:
        yield Check("singular values", on_tame(0, _singular_values))
    if "algebra" in (traits.argument_in, traits.value_in) and traits.value_in is not None:
        yield Check("structure", partial(_structure, function))
    if traits.evaluations is not None:
        yield Check("evaluations", on_tame(1, _evaluations))
    if type(function).equations is not MatrixFunction.equations:
        yield Check("equations", on_tame(1, _equations))
    if type(function).precise is not MatrixFunction.precise:
        yield Check("precise", on_tame(1, _precise))
    if type(function).routes is not MatrixFunction.routes:
        yield Check("routes", partial(_routes, function, partners))


def _on_samples(function: MatrixFunction, order: int, test: Callable[[Problem], None]) -> None:
    samples = dict(tame(function))
    if order:  # where SciPy's Sylvester solver, for one, goes wrong in silence
        real, directions = samples["a real matrix"], samples["a complex matrix"].directions
        samples["a real matrix in a complex direction"] = replace(real, directions=directions)

    def attempt(name: str) -> None:
        problem = pose(function, samples[name], order)
        with unchanged(problem):
            try:
                test(problem)
            except DomainError as error:  # its domain may be narrower than these matrices
                raise Unsupported(str(error)) from None

    each(samples, attempt, "at {}".format)


def _declarations(function: MatrixFunction) -> None:
    require_flags(function, "primary")
    if function.domain not in ("any", "principal"):
        raise misdeclared("domain", function.domain, "'any' or 'principal'")
    degree: object = function.degree
    if degree is not None and not isinstance(degree, numbers.Real):
        raise misdeclared("degree", degree, "a number or None")


def _value(problem: Problem, A: Array) -> Array:
    return replace(problem, A=A, directions=()).solve().value


def _residual_of(function: MatrixFunction, A: Array, X: Array) -> float:
    if (size := function.residual(A, X)) is None:
        raise Unsupported(f"{function.name} has no residual")
    return size


def _residual(problem: Problem) -> None:
    A, X, residual = problem.A, problem.solve().value, partial(_residual_of, problem.function)
    if not (size := residual(A, X)) <= VALUE_TOLERANCE:
        raise Fault(f"the solution has the residual {size:.1e}. Mend solve or residual")
    G = np.random.default_rng(0).standard_normal(X.shape)
    if not (size := residual(A, X + 0.01 * norm(X) / norm(G) * G)) > 1e-6:
        raise Fault(
            f"a matrix that is wrong by 1% has the residual {size:.1e}. Make residual measure the "
            "equation that defines the function"
        )


def _derivative(problem: Problem) -> None:
    """Each derivative is the rate of change of the one before."""
    *others, E = problem.directions
    (X, L), order = problem.solve(), len(problem.directions)
    assert L is not None
    ends = [
        replace(problem, A=problem.A + h * E, directions=tuple(others)) for h in (_STEP, -_STEP)
    ]
    after, before = (Y if K is None else K for Y, K in map(Problem.solve, ends))
    size = max(norm(L), natural_size(problem, X))  # L itself may be zero
    if not (error := norm((after - before) / (2 * _STEP) - L) / size) <= DERIVATIVE_TOLERANCE:
        remedy = "Check the formula" if order == 1 else "Use every direction, or raise Unsupported"
        raise Fault(f"it is {error:.1e} away from a central difference, relatively. {remedy}")


def _adjoint(problem: Problem) -> None:
    (E, W), solution = problem.directions, checked_solution(problem.function, problem.A, problem.A)
    L = solution.derivative([E])
    gap = abs(float(np.sum(W.conj() * L - problem.function.adjoint(solution, W).conj() * E).real))
    if not gap <= VALUE_TOLERANCE * norm(W) * max(norm(L), norm(E)):
        raise Fault(
            f"⟨L(E), W⟩ and ⟨E, L*(W)⟩ differ by {gap:.1e}, so condition numbers would be wrong. "
            "Define adjoint(solution, W)"
        )


def _domain(function: MatrixFunction) -> None:
    problem = pose(function, Sample(np.array([[-2.0, 1.0], [0.0, 3.0]])), 0)
    try:
        X = problem.solve().value
    except DomainError:
        return
    if not _residual_of(function, problem.A, X) <= VALUE_TOLERANCE:
        raise Fault(
            "it gives a wrong answer for a matrix with the eigenvalue −2. Raise "
            "matbench.DomainError outside the domain"
        )


def _degree(problem: Problem) -> None:
    A, degree, c = problem.A, problem.function.degree, 3.0
    assert degree is not None
    if distance(_value(problem, c * A), c**degree * _value(problem, A)) > VALUE_TOLERANCE:
        raise Fault(f"f(cA) is not c^{degree:g} f(A). Correct degree, or make it None")


def _primary(problem: Problem) -> None:
    A, (E,) = problem.A, problem.directions
    S = np.eye(len(A)) + 0.3 * E / norm(E)
    similar = np.linalg.solve(S, _value(problem, A) @ S)
    if distance(_value(problem, np.linalg.solve(S, A @ S)), similar) > VALUE_TOLERANCE:
        raise Fault("f(S⁻¹AS) is not S⁻¹f(A)S. Declare primary = False")


def _singular_values(problem: Problem) -> None:
    A = problem.A
    U, sigma, Vh = np.linalg.svd(A, full_matrices=False)
    rotated = U @ _value(problem, np.diag(sigma)) @ Vh
    if distance(rotated, _value(problem, A)) > VALUE_TOLERANCE:
        raise Fault("f(UΣVᴴ) is not U f(Σ) Vᴴ. Drop the trait singular_values")


def _structure(function: MatrixFunction) -> None:
    def test(case: Case) -> None:
        assert case.problem.form is not None
        if structure_defect(function, case.reference.value, case.problem.form) > VALUE_TOLERANCE:
            traits = case.problem.traits
            raise Fault(
                f"A is in the {traits.argument_in}, but f(A) is not in the {traits.value_in}. "
                "Correct the traits argument_in and value_in"
            )

    on_each(solved(function, in_groups(function), 0), test)


def _evaluations(problem: Problem) -> None:
    assert problem.traits.evaluations is not None
    try:
        answer = evaluate(problem, problem.traits.evaluations)
    except Unsupported as error:
        raise Fault(f"{error}. Make each of them f(A)") from None
    if not (gap := _gap_to_solve(problem, answer.estimate)) <= VALUE_TOLERANCE:
        raise Fault(f"the first is {gap:.1e} away from solve. Mend one of them")
    if not answer.is_exact:
        raise Fault(
            f"the two are only good to {answer.error:.1e}. Give each 20 digits or more, with no "
            "coefficient that is rounded to double precision"
        )


def _gap_to_solve(problem: Problem, estimate: Estimate) -> float:
    """The larger relative distance of value and derivative from the direct solution's."""
    (X, L), (Y, K) = problem.solve(), estimate
    assert K is not None
    assert L is not None
    return max(distance(Y, X), norm(K - L) / max(norm(L), natural_size(problem, X)))


def _equations(problem: Problem) -> None:
    """Refinement must lead back to the solution from a point that is clearly off."""
    solution = checked_solution(problem.function, problem.A, problem.A)
    X, L = solution.value, solution.derivative(problem.directions)
    G = np.random.default_rng(0).standard_normal(X.shape)
    start = X + _OFF * norm(X) / norm(G) * G
    try:
        answer = refine(
            problem, Solution(start, solution.derivative, correction=solution.correction), L
        )
    except Unsupported as error:
        raise Fault(
            f"{error}. Write one equation as A - g(X), for the inverse g of f, or give the "
            "Solution a correction that removes the residuals"
        ) from None
    if not (gap := _gap_to_solve(problem, answer.estimate)) <= VALUE_TOLERANCE:
        raise Fault(f"refinement ends {gap:.1e} away from solve. Make the equations determine f(A)")


def _precise(problem: Problem) -> None:
    problem.solve()  # a matrix outside the domain is no fault of precise
    try:
        limit = solve_exactly(problem)
    except Unsupported as error:
        raise Fault(f"{error}. Give precise a globally convergent iteration, without QR") from None
    if not (gap := _gap_to_solve(problem, limit)) <= VALUE_TOLERANCE:
        raise Fault(f"the limit of precise is {gap:.1e} away from solve. Mend one of them")


def _routes(function: MatrixFunction, partners: Partners) -> None:
    scheme = partners.built_in(Scheme, ROUTED_SCHEME)
    coupled = partners.built_in(DerivativeMethod, ON_DUALS)

    def follow(via: str) -> None:
        def test(case: Case) -> None:
            if miss := shortfall(case, coupled):
                raise Fault(f"{miss}. Check the route's identity")

        routed = replace(scheme, via=via)
        on_each((case.by(routed) for case in solved(function, tame(function), 1)), test)

    each(function.routes(), follow, "via {}".format)
