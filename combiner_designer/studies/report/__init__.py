"""What the design report says: every check of a plant, and the sections that follow from them."""
