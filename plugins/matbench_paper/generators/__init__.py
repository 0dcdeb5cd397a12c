"""Random matrices with an exact condition number."""
