"""The matrix exponential and the principal logarithm."""

from matbench import MatrixFunction, hookimpl
from matbench_explog.functions.exp import Exp
from matbench_explog.functions.log import Log


@hookimpl
def matbench_matrix_functions() -> list[MatrixFunction]:
    return [Exp(), Log()]
