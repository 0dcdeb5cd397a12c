"""How far an iterate is from the answer and from the group, and how hard the problem is."""

from dataclasses import dataclass

from matbench import Array, Measurement, Metric, Ops, Run, Step, norm


def _error(run: Run, floor: float) -> Measurement | None:
    error = run.history[run.best.index - 1]
    return None if error is None else Measurement(error, bound=error <= floor)


def worst_so_far(run: Run) -> float | None:
    """The greatest of a metric's values up to the iterate that the cell reports."""
    return max((v for v in run.history[: run.best.index] if v is not None), default=None)


@dataclass(frozen=True)
class FunctionError(Metric):
    """The paper's R_k: the relative error of the value, in the Frobenius norm."""

    name = "value_error"
    better = "lower"
    label = "value error"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float:
        return step.value_error

    def overall(self, run: Run) -> Measurement | None:
        return _error(run, run.reference.value_error)


@dataclass(frozen=True)
class DerivativeError(Metric):
    """The paper's S_k: the relative error of the derivative, in the Frobenius norm.

    Where the derivative is zero, the error is relative to ‖f(A)‖‖E‖/‖A‖.
    """

    name = "derivative_error"
    better = "lower"
    label = "derivative error"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float | None:
        return step.derivative_error

    def overall(self, run: Run) -> Measurement | None:
        return _error(run, run.reference.derivative_error)


@dataclass(frozen=True)
class GroupError(Metric):
    """‖XᵀMX − M‖ in the Frobenius norm, at its worst up to the reported iterate.

    For complex A it takes Xᴴ, unless A preserves the bilinear form instead. For a function whose
    value lies in the Lie algebra, as the logarithm's does, it is ‖XᵀM + MX‖.
    """

    name = "group_error"
    better = "lower"
    label = "group error"
    unit = "error"
    note = "Group error is the worst ‖XᵀMX − M‖, or ‖XᵀM + MX‖ in a Lie algebra."

    def at_step(self, run: Run, step: Step) -> float | None:
        A, M, traits = run.problem.A, run.problem.form, run.problem.traits
        if M is None or traits.value_in is None:
            return None
        if step.index == 1:
            # A function of a group has no structure to keep at a member of the Lie algebra, and
            # the other way round. A matrix that is only near the right one is still measured.
            other = "algebra" if traits.argument_in == "group" else "group"
            run.scratch["applies"] = not _lies_in(A, M, other) or _lies_in(
                run.reference.value, M, traits.value_in
            )
            run.scratch["conjugate"] = _takes_conjugate(A, M, traits.argument_in)
        if not run.scratch["applies"]:
            return None
        return _defect(step.value, M, traits.value_in, run.scratch["conjugate"])

    def overall(self, run: Run) -> float | None:
        return worst_so_far(run)


def _defect(X: Array, M: Array, where: str, conjugate: bool) -> float:
    transposed, MX = X.conj().T if conjugate else X.T, Ops.matmul(M, X)
    if where == "algebra":
        return norm(Ops.matmul(transposed, M) + MX)
    return norm(Ops.matmul(transposed, MX) - M)


def _takes_conjugate(A: Array, M: Array, where: str) -> bool:
    """Whether A is nearer to that group or algebra with Aᴴ than with Aᵀ."""
    return A.dtype.kind == "c" and _defect(A, M, where, True) <= _defect(A, M, where, False)


def _lies_in(A: Array, M: Array, where: str) -> bool:
    size = norm(M) * norm(A) * (norm(A) if where == "group" else 1)
    return _defect(A, M, where, _takes_conjugate(A, M, where)) <= 1e-5 * size


@dataclass(frozen=True)
class Residual(Metric):
    """How far the value is from satisfying the function's defining equation, relatively."""

    name = "residual"
    better = "lower"
    unit = "error"

    def at_step(self, run: Run, step: Step) -> float | None:
        return run.problem.function.residual(run.problem.A, step.value)


@dataclass(frozen=True)
class Condition(Metric):
    """The relative condition number of the function at A, in the Frobenius norm."""

    name = "condition"

    def overall(self, run: Run) -> float:
        return run.reference.condition


@dataclass(frozen=True)
class AttainableError(Metric):
    """The least error, of value and derivative together, when the run ignores the tolerance."""

    name = "attainable_error"
    better = "lower"
    label = "attainable error"
    unit = "error"
    note = "Attainable error is the least at any step, whatever the tolerance."

    def overall(self, run: Run) -> Measurement:
        error, reference = run.attainable_error(derivative=True), run.reference
        floor = 0.0 if reference.derivative is None else reference.derivative_error
        return Measurement(error, bound=error <= max(reference.value_error, floor))


@dataclass(frozen=True)
class Stability(Metric):
    """The least value error a method reaches, as a multiple of cond × unit roundoff.

    A modest figure means that the problem explains the error, and a large one an unstable method.
    A condition number below 1 counts as 1. For stability in the usual sense, the growth of errors
    in a step at the solution, see amplification.
    """

    name = "stability"
    better = "lower"
    slack = 10.0

    def overall(self, run: Run) -> Measurement:
        error, reference = run.attainable_error(), run.reference
        multiple = error / (max(reference.condition, 1) * run.problem.precision.unit_roundoff)
        return Measurement(multiple, bound=error <= reference.value_error)
