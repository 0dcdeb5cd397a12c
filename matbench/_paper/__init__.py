"""The paper's experiment, run again, and its claims tested against the records."""
