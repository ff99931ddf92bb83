"""The immutable plant, its quantities and its edits. It holds no circuit maths and no Qt."""
