"""`frechet` at the shapes whose costs differ in kind: small, stacked, tall and large."""

import collections
import importlib.util
import itertools

import numpy as np

import matbench


def setup(*parameters):
    if not hasattr(matbench, "frechet"):
        raise NotImplementedError


def _symplectic(function, n):
    sample = matbench.generate(f"symplectic[n={n}]", function=function)
    return sample.matrix, sample.directions[0]


class SmallRoot:
    params = ([4, 20, 64],)
    param_names = ("n",)

    def setup(self, n):
        self.problem = _symplectic("sqrt", n)

    def time_frechet(self, n):
        matbench.frechet("sqrt", *self.problem)


class Stack:
    """20,000 positive definite matrices of order 3."""

    params = (["polar", "sqrt"],)
    param_names = ("function",)

    def setup(self, function):
        if not hasattr(matbench.MatrixFunction, "solve_stack"):
            raise NotImplementedError
        G = np.random.default_rng(0).standard_normal((20_000, 3, 9))
        self.problem = G[..., 3:] @ G[..., 3:].mT, G[..., :3].copy()

    def time_frechet(self, function):
        matbench.frechet(function, *self.problem)


class GeneralStack:
    """2,000 matrices of order 4 that are not symmetric."""

    params = ([None, "denman-beavers"],)
    param_names = ("scheme",)

    def setup(self, scheme):
        if not hasattr(matbench.MatrixFunction, "solve_stack"):
            raise NotImplementedError
        G, E = np.random.default_rng(0).standard_normal((2, 2000, 4, 4))
        self.problem = G + 6 * np.eye(4), E

    def time_frechet(self, scheme):
        matbench.frechet("sqrt", *self.problem, scheme=scheme)


class Muon:
    """Five steps in single precision."""

    params = ([(256, 32, 64), (512, 2048)],)
    param_names = ("shape",)

    def setup(self, shape):
        if not hasattr(matbench, "Precision"):
            raise NotImplementedError
        self.A = np.random.default_rng(0).standard_normal(shape, np.float32)

    def time_frechet(self, shape):
        matbench.frechet("polar", self.A, scheme="muon", steps=5, precision="float32")


class Gradient:
    """The root of a positive definite matrix."""

    params = ([16, 128],)
    param_names = ("n",)

    def setup(self, n):
        if not hasattr(matbench, "gradient"):
            raise NotImplementedError
        G = np.random.default_rng(0).standard_normal((n, 3 * n))
        self.problem = G[:, n:] @ G[:, n:].T, G[:, :n].copy()

    def time_gradient(self, n):
        matbench.gradient("sqrt", *self.problem)


class ExpLog:
    """Their three routes: for a general matrix, a symmetric one, and a stack of 4×4."""

    params = (["exp", "log"], ["general", "symmetric", "stack"])
    param_names = ("function", "shape")

    def setup(self, function, shape):
        if not importlib.util.find_spec("matbench_explog"):
            raise NotImplementedError
        size = (2000, 4, 4) if shape == "stack" else (500, 500)
        G, E = np.random.default_rng(0).standard_normal((2, *size))
        G = (G + G.mT) / 2 if shape == "symmetric" else G
        self.problem = G / np.sqrt(size[-1]) + 3 * np.eye(size[-1]), E

    def time_frechet(self, function, shape):
        matbench.frechet(function, *self.problem)


class TallPolar:
    repeat = (3, 5, 10.0)

    def setup(self):
        self.problem = np.random.default_rng(0).standard_normal((2, 4096, 512))

    def time_frechet(self):
        matbench.frechet("polar", *self.problem)


class Large:
    params = (["sign", "sqrt"],)
    param_names = ("function",)
    repeat = (3, 5, 10.0)
    timeout = 180

    def setup(self, function):
        self.problem = _symplectic(function, 1000)

    def time_frechet(self, function):
        matbench.frechet(function, *self.problem)


class Algebra:
    """Eight steps of coupled Newton at n = 20, where much of the time is Python's."""

    def setup(self):
        from matbench_paper import Coupled, Newton, Sign

        A, E = _symplectic("sign", 20)
        self.method, self.problem = Coupled(), matbench.Problem(Sign(), A, (E,), scheme=Newton())

    def time_coupled_newton(self):
        collections.deque(itertools.islice(self.method.run(self.problem), 8), 0)
