"""The principal cube root, added to matbench from outside through all five hooks."""

from matbench import DerivativeMethod, Generator, MatrixFunction, Metric, Scheme, hookimpl

from .angle import RootAngle
from .cube_root import CubeRoot
from .five_point import FivePoint
from .halley import Halley
from .sector import Sector


@hookimpl
def matbench_matrix_functions() -> list[MatrixFunction]:
    return [CubeRoot()]


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    return [Halley()]


@hookimpl
def matbench_derivative_methods() -> list[DerivativeMethod]:
    return [FivePoint()]


@hookimpl
def matbench_matrix_generators() -> list[Generator]:
    return [Sector()]


@hookimpl
def matbench_metrics() -> list[Metric]:
    return [RootAngle()]
