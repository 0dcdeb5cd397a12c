"""What is measured on each cell."""
