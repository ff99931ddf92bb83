"""The questions that can be asked of a plant, one folder each. `catalogue.py` lists them."""
