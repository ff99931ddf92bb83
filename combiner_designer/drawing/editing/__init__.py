"""What each gesture on the schematic does to a sheet or a plant, without Qt.

`scope` is the path of the block instance that is open, and is empty at the top level. A function that takes a plant
returns a new one whose drawing is complete.
"""
