"""Fitting a plant's values to a measurement between its ports."""
