"""The schematic with its readings, painted on any Qt paint device.

A `Sheet` (plain geometry) and `Readings` (text) become the items of a `Scene`, which the canvas, the report and
exported files all paint. Scene coordinates are in grid steps.
"""
