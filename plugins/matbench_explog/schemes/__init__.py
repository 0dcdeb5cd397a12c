"""Schemes for the exponential and the logarithm."""
