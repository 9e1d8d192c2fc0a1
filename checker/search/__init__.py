"""The search for counterexamples. Nothing here is trusted: what it finds goes to the judge."""
