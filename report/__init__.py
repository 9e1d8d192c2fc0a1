"""Results to terminal text, JSON, plots, HTML and LaTeX."""
