"""The MIME types of the data that is dragged and pasted onto the canvas."""

PART_MIME = "application/x-combiner-part"
"""A kind's name, or "block:NAME"."""
PLANT_MIME = "application/x-combiner-plant"
"""Parts, wires and notes, as the text of a plant file."""
