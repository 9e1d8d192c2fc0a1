"""The judge of certificates: exact, with no search. Nothing else is trusted for a `proved`."""
