"""A study: options to a grid of cells, to measurements, to records."""
