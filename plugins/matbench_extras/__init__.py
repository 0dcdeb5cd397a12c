"""The rest of the field: modern schemes, library peers and a gallery of test matrices."""

from matbench import DerivativeMethod, Generator, Scheme, hookimpl
from matbench_extras.gallery.collection import FAMILIES, Gallery
from matbench_extras.peers.autodiff import Autodiff
from matbench_extras.peers.diagonalisation import Eig
from matbench_extras.peers.jax_linalg import Jax
from matbench_extras.peers.scipy_linalg import SciPy
from matbench_extras.peers.torch_linalg import Torch
from matbench_extras.schemes.muon import Muon
from matbench_extras.schemes.newton_schulz import NewtonSchulz
from matbench_extras.schemes.polar_express import PolarExpress
from matbench_extras.schemes.product_denman_beavers import ProductDenmanBeavers
from matbench_extras.schemes.qdwh import Qdwh
from matbench_extras.schemes.zolotarev import Zolotarev


@hookimpl
def matbench_matrix_generators() -> list[Generator]:
    return [Gallery(), *FAMILIES]


@hookimpl
def matbench_iteration_schemes() -> list[Scheme]:
    iterations = [Qdwh(), Zolotarev(), NewtonSchulz(), Muon(), PolarExpress()]
    return [*iterations, ProductDenmanBeavers(), SciPy(), Eig(), Jax(), Torch()]


@hookimpl
def matbench_derivative_methods() -> list[DerivativeMethod]:
    return [Autodiff()]
