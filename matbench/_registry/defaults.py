"""The built-in components that the core relies on. It names them here and nowhere else."""

DISTRIBUTION = "matbench-frechet"
PLUGINS = ("paper", "modern", "explog", "gallery", "peers")
"""The distribution's entry points, in the order that they are listed."""
SUPPORT_PACKAGES = ("matbench_linalg",)
"""The distribution's packages that have no entry point."""

DEFAULTS = {
    "functions": ("sign", "sqrt", "polar"),
    "matrices": ("symplectic",),
    "schemes": ("newton", "pade1", "pade2"),
    "derivatives": ("coupled", "complex-step", "finite-difference", "direct"),
    "precisions": ("float64",),
    "metrics": ("value_error", "derivative_error", "group_error", "time"),
}

# Derivative methods, by what they do.
VALUE_ONLY, ON_DUALS, ON_COMPLEX, DIRECT = "none", "coupled", "complex-step", "direct"
ON_VALUES = "finite-difference"

# Metrics that a study fills in itself, adds for a sweep of condition numbers, and for a budget.
TIME, ATTAINABLE, PRODUCTS = "time", "attainable_error", "products"
VALUE_ERROR, DERIVATIVE_ERROR = "value_error", "derivative_error"

FRECHET_SCHEME = "pade2"

# The function that a matrix of low rank gets a warning for, and the metric that is then advised.
POLAR, LOW_RANK_METRIC = "polar", "dual_gap"

# What `check` and asv try a component with.
TRIAL_FUNCTION, TRIAL_MATRIX, TRIAL_SCHEME = "sign", "symplectic", "newton"
TRIAL_SCHEMES = (TRIAL_SCHEME, "pade1[form=polynomial]")  # every operation of the algebra but QR
BUDGET_FUNCTION = "polar"  # what a precision is tracked on
ROUTED_SCHEME = "pade1"  # it has an iteration for every route
