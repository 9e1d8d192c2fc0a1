"""The search for lemmas about trajectories."""
