"""Numbers: trajectories, ensembles, equilibria and branches."""
