"""Equilibria: for given values, and in closed form."""
