"""Compile small ODE models from text, simulate them, and check the theorems claimed about them."""
