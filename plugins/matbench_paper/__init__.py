"""The mathematics of T. Werner's paper on the complex step in automorphism groups."""

from matbench import DerivativeMethod, Generator, MatrixFunction, Metric, Scheme, hookimpl
from matbench_paper.derivatives.block import Block
from matbench_paper.derivatives.complex_step import ComplexStep
from matbench_paper.derivatives.coupled import Coupled, ValueOnly
from matbench_paper.derivatives.direct import Direct
from matbench_paper.derivatives.finite_difference import FiniteDifference
from matbench_paper.functions.polar import Polar
from matbench_paper.functions.roots import InvSqrt, Sqrt
from matbench_paper.functions.sign import Sign
from matbench_paper.generators.groups import Perplectic, PseudoOrthogonal, Symplectic
from matbench_paper.generators.plain import Gaussian, Orthogonal, RandSvd, Unitary
from matbench_paper.metrics import accuracy, amplification, convergence, cost
from matbench_paper.schemes.denman_beavers import DenmanBeavers
from matbench_paper.schemes.newton import Newton
from matbench_paper.schemes.pade import Pade, Pade1, Pade2

__all__ = ["DenmanBeavers", "InvSqrt", "Polar", "Sqrt"]  # what matbench_modern builds on


@hookimpl
def matbench_matrix_functions() -> list[MatrixFunction]:
    return [Sign(), Sqrt(), InvSqrt(), Polar()]


@hookimpl
def matbench_matrix_generators() -> list[Generator]:
    groups = [Symplectic(), PseudoOrthogonal(), Perplectic(), Orthogonal(), Unitary()]
    return [*groups, RandSvd(), Gaussian()]


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    return [Newton(), DenmanBeavers(), Pade(), Pade1(), Pade2()]


@hookimpl
def matbench_derivative_methods() -> list[DerivativeMethod]:
    return [ValueOnly(), Coupled(), ComplexStep(), FiniteDifference(), Direct(), Block()]


@hookimpl
def matbench_metrics() -> list[Metric]:
    return [
        accuracy.FunctionError(),
        accuracy.DerivativeError(),
        accuracy.GroupError(),
        cost.Time(),
        accuracy.Residual(),
        accuracy.Condition(),
        accuracy.AttainableError(),
        accuracy.Stability(),
        convergence.CoupledGap(),
        convergence.Steps(),
        convergence.Order(),
        cost.Flops(),
        cost.PeakMemory(),
        amplification.Amplification(),
        convergence.Efficiency(),
    ]
