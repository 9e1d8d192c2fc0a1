"""Checks that a set of sign conditions on real expressions has no solution."""
