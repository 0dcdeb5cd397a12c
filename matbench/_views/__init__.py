"""Tables, plots and pages. They draw what `_analysis` concluded, and decide nothing."""

FORMATS = ("table", "summary", "json", "csv", "markdown", "latex", "summary-latex")
MOST_DIGITS = 17
