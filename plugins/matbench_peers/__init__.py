"""Other libraries as black-box schemes. Their answers are reported as they come, right or wrong."""

from matbench import DerivativeMethod, Precision, Scheme, hookimpl
from matbench_peers.autodiff import Autodiff
from matbench_peers.diagonalisation import Eig
from matbench_peers.jax_linalg import Jax
from matbench_peers.jax_precision import JaxPrecision
from matbench_peers.scipy_linalg import SciPy
from matbench_peers.torch_linalg import Torch
from matbench_peers.torch_precision import TorchPrecision


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    return [SciPy(), Eig(), Jax(), Torch()]


@hookimpl
def matbench_derivative_methods() -> list[DerivativeMethod]:
    return [Autodiff()]


@hookimpl
def matbench_precisions() -> list[Precision]:
    return [TorchPrecision(), JaxPrecision()]
