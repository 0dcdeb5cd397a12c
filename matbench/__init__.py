"""Benchmarks for matrix functions and their Fréchet derivatives."""
