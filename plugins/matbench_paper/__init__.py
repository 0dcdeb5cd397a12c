"""The functions, matrices, schemes, methods and metrics of T. Werner's paper."""
