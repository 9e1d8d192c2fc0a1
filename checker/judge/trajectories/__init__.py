"""The judge of witnesses against claims about trajectories."""
