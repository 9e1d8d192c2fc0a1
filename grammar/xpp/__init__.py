"""XPPAUT's `.ode` files in and out."""
