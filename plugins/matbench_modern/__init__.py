"""Functions, schemes, methods, precisions and metrics that came after the paper's."""

from matbench import DerivativeMethod, MatrixFunction, Metric, Precision, Scheme, hookimpl
from matbench_modern.derivatives.backward import Backward
from matbench_modern.derivatives.lyapunov import Lyapunov
from matbench_modern.derivatives.reverse import Reverse
from matbench_modern.functions.roots import InvRoot, Root
from matbench_modern.metrics import DualGap, Orthogonality, Products, SpectralError, SpectralNorm
from matbench_modern.precisions import BFloat16, Float16, Float32, Float64, Tf32
from matbench_modern.schemes.coupled_newton import CoupledNewton
from matbench_modern.schemes.muon import Muon
from matbench_modern.schemes.newton_schulz import NewtonSchulz
from matbench_modern.schemes.polar_express import PolarExpress
from matbench_modern.schemes.product_denman_beavers import ProductDenmanBeavers
from matbench_modern.schemes.qdwh import Qdwh
from matbench_modern.schemes.zolotarev import Zolotarev


@hookimpl
def matbench_matrix_functions() -> list[MatrixFunction]:
    return [Root(), InvRoot()]


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    return [
        Qdwh(),
        Zolotarev(),
        NewtonSchulz(),
        Muon(),
        PolarExpress(),
        ProductDenmanBeavers(),
        CoupledNewton(),
    ]


@hookimpl
def matbench_derivative_methods() -> list[DerivativeMethod]:
    return [Reverse(), Backward(), Lyapunov()]


@hookimpl
def matbench_precisions() -> list[Precision]:
    return [Float64(), Float32(), Tf32(), Float16(), BFloat16()]


@hookimpl
def matbench_metrics() -> list[Metric]:
    return [Products(), SpectralError(), Orthogonality(), DualGap(), SpectralNorm()]
