"""For each rule of the judge, the search for its data."""
