"""The tables for readers in plain text, which the terminal, Markdown, LaTeX and HTML then set."""
