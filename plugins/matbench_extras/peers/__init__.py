"""Other libraries as black-box schemes. Their answers are reported as they come, right or wrong."""
