"""Exact and ball arithmetic: what the judges may rely on. `None` always means "not known", never a guess."""
