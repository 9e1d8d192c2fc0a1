"""The judge of counterexamples. It uses exact and ball arithmetic, and nothing from the search."""
