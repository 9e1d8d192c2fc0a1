"""Runs the provers and the searches on a spec's claims, each claim in a process that can be stopped."""
