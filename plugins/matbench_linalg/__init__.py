"""Linear algebra that the built-in plugins share. It has no components, and is not public."""
