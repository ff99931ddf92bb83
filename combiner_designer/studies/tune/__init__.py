"""Adjusting a plant's controls towards goals."""
