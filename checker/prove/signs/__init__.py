"""The search for refutations of sign conditions."""
