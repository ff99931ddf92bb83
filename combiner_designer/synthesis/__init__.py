"""Generators of whole plants."""
