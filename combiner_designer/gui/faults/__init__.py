"""Failing and repairing parts from the window."""
