"""Ways to a Fréchet derivative."""
