"""The search for counterexamples to claims about trajectories."""
