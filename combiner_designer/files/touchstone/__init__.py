"""Touchstone files: reading, writing, and assembling one from two-port measurements."""
