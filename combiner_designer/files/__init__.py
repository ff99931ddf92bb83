"""Reading and writing files: plants, Touchstone data, station lists and CSV tables."""
