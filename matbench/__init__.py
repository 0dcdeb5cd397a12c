"""Benchmarks for matrix functions and their Fréchet derivatives.

Names are imported on first use, so that the command line starts without NumPy or SciPy.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matbench._algebra.dense import Ops as Ops
    from matbench._algebra.dual import DualOps as DualOps
    from matbench._algebra.matrix import Matrix as Matrix
    from matbench._arrays import UNIT_ROUNDOFF as UNIT_ROUNDOFF
    from matbench._arrays import Array as Array
    from matbench._arrays import norm as norm
    from matbench._compare import compare as compare
    from matbench._components import DerivativeMethod as DerivativeMethod
    from matbench._components import Generator as Generator
    from matbench._components import Iteration as Iteration
    from matbench._components import MatrixFunction as MatrixFunction
    from matbench._components import Measurement as Measurement
    from matbench._components import Metric as Metric
    from matbench._components import Route as Route
    from matbench._components import Sample as Sample
    from matbench._components import Scheme as Scheme
    from matbench._components import Solution as Solution
    from matbench._errors import ConvergenceError as ConvergenceError
    from matbench._errors import DomainError as DomainError
    from matbench._errors import MatbenchError as MatbenchError
    from matbench._errors import MatbenchWarning as MatbenchWarning
    from matbench._errors import PluginError as PluginError
    from matbench._errors import Unsupported as Unsupported
    from matbench._errors import UsageError as UsageError
    from matbench._files import load_matrix as load_matrix
    from matbench._frechet import Result as Result
    from matbench._frechet import condition as condition
    from matbench._frechet import frechet as frechet
    from matbench._frechet import generate as generate
    from matbench._problem import Estimate as Estimate
    from matbench._problem import Problem as Problem
    from matbench._results import Results as Results
    from matbench._results import load_results as load_results
    from matbench._solving.reference import Reference as Reference
    from matbench._solving.run import Run as Run
    from matbench._solving.run import Step as Step
    from matbench.hookspecs import hookimpl as hookimpl

    __version__: str

_HOMES = {
    "_algebra.dense": "Ops",
    "_algebra.dual": "DualOps",
    "_algebra.matrix": "Matrix",
    "_arrays": "UNIT_ROUNDOFF Array norm",
    "_compare": "compare",
    "_components": "DerivativeMethod Generator Iteration MatrixFunction Measurement Metric Route "
    "Sample Scheme Solution",
    "_errors": "ConvergenceError DomainError MatbenchError MatbenchWarning PluginError "
    "Unsupported UsageError",
    "_files": "load_matrix",
    "_frechet": "Result condition frechet generate",
    "_problem": "Estimate Problem",
    "_results": "Results load_results",
    "_solving.reference": "Reference",
    "_solving.run": "Run Step",
    "hookspecs": "hookimpl",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:  # a type checker must still reject a misspelt name
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("matbench-frechet")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'matbench' has no attribute '{name}'")
        value = getattr(importlib.import_module(f"matbench.{_HOME_OF[name]}"), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
