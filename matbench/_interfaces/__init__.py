"""What plugins build on: the kinds of component, and what each is given and gives back."""

from matbench._interfaces.arguments import with_parameters
from matbench._interfaces.component import C, Component, declares_for
from matbench._interfaces.direct import checked_solution
from matbench._interfaces.function import Estimate, Iteration, MatrixFunction, Route, Solution
from matbench._interfaces.generator import Generator, Sample
from matbench._interfaces.method import (
    DerivativeMethod,
    cost_of_product,
    estimate_after,
    is_stepwise,
)
from matbench._interfaces.metric import Measurement, Metric, Reference, Run, Step
from matbench._interfaces.precision import DOUBLE, Precision, is_double
from matbench._interfaces.problem import Problem, natural_size
from matbench._interfaces.scale import normalise
from matbench._interfaces.scheme import (
    OneCall,
    Scheme,
    iteration_of,
    misspellings,
    own_functions,
    route_name,
)
from matbench._interfaces.traits import Traits, acts_on_singular_values, traits_of
