"""The immutable plant, its quantities and its edits. No NumPy maths and no Qt."""
