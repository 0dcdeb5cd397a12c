"""One problem: its reference, its condition, and when an iteration on it is over."""
