"""Bifurcation diagrams: branches of equilibria and of cycles as one parameter moves."""
