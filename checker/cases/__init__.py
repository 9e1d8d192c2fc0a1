"""Cases that meet the hypotheses of a problem: in bulk as floats, and one at a time as exact numbers."""
