"""Fitting a coupling matrix to a filter's sweep, to say which cavity is off and by how much."""
