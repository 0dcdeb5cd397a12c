"""The two functions: their direct methods, error estimates and references."""
