"""Plant files, Touchstone and CSV."""
