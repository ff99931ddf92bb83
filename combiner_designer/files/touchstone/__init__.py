"""Touchstone files: reading, writing, and assembling one from two-port measurements.

`reader` is the way in. It uses `sections` to sort the lines, and `header`, `comments` and `data_lines` to read them.
"""
