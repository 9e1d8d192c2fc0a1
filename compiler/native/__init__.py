"""C headers that generated modules and the solvers share, and the calls into a compiled model."""
