"""Generators that design whole plants from a few requirements, and the adding of a station to a chain."""
