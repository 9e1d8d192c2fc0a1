"""Lemmas that build up what is known of an arbitrary trajectory."""
