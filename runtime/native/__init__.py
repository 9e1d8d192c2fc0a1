"""The solvers, in C, and the tables that describe a model to them."""
