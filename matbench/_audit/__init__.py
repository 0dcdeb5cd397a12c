"""Probing a function that someone already has, and telling its defects from its limits."""
