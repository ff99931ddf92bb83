"""Measurements on one part or one pin: the hybrid test, phasors, and a reading against a value."""
