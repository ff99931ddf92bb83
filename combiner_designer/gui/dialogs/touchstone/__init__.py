"""Measured parts and Touchstone export, in the window."""
