"""The matrix exponential and the principal logarithm, with their schemes and matrices."""

from matbench import Generator, MatrixFunction, Scheme, hookimpl
from matbench_explog import generators
from matbench_explog.functions.exp import Exp
from matbench_explog.functions.log import Log
from matbench_explog.schemes.inverse_scaling_squaring import InverseScalingSquaring
from matbench_explog.schemes.scaling_squaring import ScalingSquaring


@hookimpl
def matbench_matrix_functions() -> list[MatrixFunction]:
    return [Exp(), Log()]


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    return [ScalingSquaring(), InverseScalingSquaring()]


@hookimpl
def matbench_matrix_generators() -> list[Generator]:
    return [
        generators.Hamiltonian(),
        generators.PseudoSkewSymmetric(),
        generators.PerskewSymmetric(),
        generators.SkewSymmetric(),
        generators.RateMatrix(),
    ]
