"""The implementations that the survey covers, each as a function of one matrix."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import geoopt.linalg
import jax.numpy as jnp
import jax.scipy.linalg
import kornia.enhance
import optax
import ot.backend
import pyriemann.geometry.base as riemann
import roma
import scipy.linalg
import torch
from optax.contrib._muon import MuonDimensionNumbers, orthogonalize_via_newton_schulz
from pytorch_optimizer.optimizer.utils import matrix as optimizer
from torch.optim._muon import _zeropower_via_newtonschulz

import matbench

MUON = (3.4445, -4.775, 2.0315)
WIDE = ("float64", "float32")


class Entry(NamedTuple):
    function: str
    package: str
    name: str
    code: Callable[..., Any]
    library: str
    """Whose arrays it is timed on."""
    symmetric: bool = False
    private: bool = False
    precisions: tuple[str, ...] = ()
    """Those that it is audited in, if not all that it takes."""


def own(function: str) -> Entry:
    """`frechet`, with `gradient` as its backward pass so that every probe applies."""

    class Function(torch.autograd.Function):
        @staticmethod
        def forward(context: Any, A: Any, spec: str) -> Any:
            context.A, context.spec = A.detach(), spec
            return torch.tensor(matbench.frechet(spec, context.A).value).to(A.dtype)

        @staticmethod
        def backward(context: Any, W: Any) -> Any:
            return torch.tensor(matbench.gradient(context.spec, context.A, W)).to(W.dtype), None

    def with_p(A: Any, p: int) -> Any:
        return Function.apply(A, f"{function}[p={p}]")

    def without_p(A: Any) -> Any:
        return Function.apply(A, function)

    code = with_p if function in ("root", "invroot") else without_p
    return Entry(function, "matbench-frechet", "frechet", code, "torch", precisions=WIDE)


def zca(A: Any) -> Any:
    """kornia whitens data, so it is given data whose covariance is A."""
    R = torch.linalg.cholesky(A).mT
    return kornia.enhance.zca_mean(torch.cat([R, -R]) * len(A) ** 0.5, unbiased=False)[0]


def power(A: Any, p: int) -> Any:
    return scipy.linalg.fractional_matrix_power(A, 1 / p)


def power_by_svd(A: Any, p: int) -> Any:
    return optimizer.compute_power_svd(A, p)


def optax_muon(A: Any) -> Any:
    return orthogonalize_via_newton_schulz(
        A, jnp.asarray(MUON), dimension_numbers=MuonDimensionNumbers(-2, -1)
    )


torch_muon = partial(_zeropower_via_newtonschulz, ns_coefficients=MUON, ns_steps=5, eps=1e-7)
svd_polar = partial(jax.scipy.linalg.polar, method="svd")
schur_newton = optimizer.compute_power_schur_newton
quintic = optimizer.zero_power_via_newton_schulz_5
OPTIMIZER = "pytorch-optimizer"

ENTRIES = [
    own("sqrt"),
    Entry("sqrt", "scipy", "sqrtm", scipy.linalg.sqrtm, "numpy"),
    Entry("sqrt", "jax", "sqrtm", jax.scipy.linalg.sqrtm, "jax"),
    Entry("sqrt", "geoopt", "sym_sqrtm", geoopt.linalg.sym_sqrtm, "torch", True),
    Entry("sqrt", "pyriemann", "sqrtm", riemann.sqrtm, "numpy", True),
    Entry("sqrt", "POT", "NumpyBackend.sqrtm", ot.backend.NumpyBackend().sqrtm, "numpy", True),
    Entry("sqrt", "POT", "TorchBackend.sqrtm", ot.backend.TorchBackend().sqrtm, "torch", True),
    own("invsqrt"),
    Entry("invsqrt", "geoopt", "sym_inv_sqrtm1", geoopt.linalg.sym_inv_sqrtm1, "torch", True),
    Entry("invsqrt", "pyriemann", "invsqrtm", riemann.invsqrtm, "numpy", True),
    Entry("invsqrt", "kornia", "zca_mean", zca, "torch", True),
    own("root"),
    Entry("root", "scipy", "fractional_matrix_power", power, "numpy"),
    own("invroot"),
    Entry(
        "invroot", "optax", "matrix_inverse_pth_root", optax.matrix_inverse_pth_root, "jax", True
    ),
    Entry("invroot", OPTIMIZER, "compute_power_schur_newton", schur_newton, "torch", True),
    Entry("invroot", OPTIMIZER, "compute_power_svd", power_by_svd, "torch", True),
    own("sign"),
    Entry("sign", "scipy", "signm", scipy.linalg.signm, "numpy"),
    own("polar"),
    Entry("polar", "scipy", "polar", scipy.linalg.polar, "numpy"),
    Entry("polar", "jax", "polar", jax.scipy.linalg.polar, "jax"),
    Entry("polar", "jax", 'polar(method="svd")', svd_polar, "jax"),
    Entry("polar", "roma", "procrustes", roma.procrustes, "torch"),
    Entry("polar", "torch", "_zeropower_via_newtonschulz", torch_muon, "torch", private=True),
    Entry(
        "polar",
        "optax",
        "orthogonalize_via_newton_schulz",
        optax_muon,
        "jax",
        private=True,
        precisions=("float32",),
    ),
    Entry("polar", OPTIMIZER, "zero_power_via_newton_schulz_5", quintic, "torch"),
    own("exp"),
    Entry("exp", "scipy", "expm", scipy.linalg.expm, "numpy"),
    Entry("exp", "torch", "matrix_exp", torch.linalg.matrix_exp, "torch"),
    Entry("exp", "jax", "expm", jax.scipy.linalg.expm, "jax"),
    Entry("exp", "geoopt", "sym_expm", geoopt.linalg.sym_expm, "torch", True),
    Entry("exp", "pyriemann", "expm", riemann.expm, "numpy", True),
    own("log"),
    Entry("log", "scipy", "logm", scipy.linalg.logm, "numpy"),
    Entry("log", "geoopt", "sym_logm", geoopt.linalg.sym_logm, "torch", True),
    Entry("log", "pyriemann", "logm", riemann.logm, "numpy", True),
]
