"""A model run over many parameter sets, reduced to a row for each."""
