"""`Spec` to a loaded Cython module."""
